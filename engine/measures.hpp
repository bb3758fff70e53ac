// A study's measures and its `when`, compiled for the cells that know the same names.
//
// Each is a program over one frame, whose buffers are the slots below. Whatever a running_* has
// gathered is a slot too, which one program for all measures brings up to date at every iterate.
// A measure's own program only reads it, and so runs only where the measure is stored.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/language/program.hpp"
#include "engine/record.hpp"

namespace monro {

struct MeasureSlot {
  enum class Kind {
    x,         // as it is recorded
    f,         // in the solver's sign
    gradient,  // the true one, in the user's terms
    k,
    evaluations,
    state,  // number `index` of SolverTraits::state
    running,
    of_problem,  // number `index` of ProblemFacts::measures
    variable,    // of the cell, by `name`
    x_star,
    result,
    room,  // of one program
  };

  Kind kind;
  int rows = 1;
  int index = 0;
  std::string name;
  double start = 0;  // of what a running_* gathers
  std::shared_ptr<const formula::Constant> table;
};

// A set of kinds of slot.
struct MeasureNeeds {
  unsigned kinds = 0;
  unsigned of_problem = 0;  // a bit for each such slot's index, since each has its own cost

  void add(const MeasureSlot& slot) {
    kinds |= 1U << static_cast<int>(slot.kind);
    if (slot.kind == MeasureSlot::Kind::of_problem) of_problem |= 1U << slot.index;
  }
  bool has(MeasureSlot::Kind kind) const { return (kinds >> static_cast<int>(kind) & 1) != 0; }
};

struct MeasureProgram {
  formula::Program program;
  MeasureNeeds needs;
  int result = 0;  // its slot
};

// Programs that run together, in this order.
struct MeasureRound {
  std::vector<const MeasureProgram*> programs;
  MeasureNeeds needs;

  void add(const std::optional<MeasureProgram>& program);
};

struct CellMeasures {
  std::vector<MeasureSlot> slots;  // slot i is the buffer formula::first_host_buffer + i
  int temporary_rows = 0;
  // A formula with a name that these cells lack has no program.
  std::optional<MeasureProgram> when, running;
  std::vector<std::optional<MeasureProgram>> values;  // in the study's order

  struct Rounds {
    MeasureRound each, row, end;  // at an iterate without a row, at one with a row, and at the last
  };
  // The rules have all the study's measures, or none.
  Rounds rounds(const RecordRules& rules) const;
};

}  // namespace monro
