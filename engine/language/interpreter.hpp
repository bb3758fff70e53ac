// A machine with one accumulator, which is eight registers wide. Most results go straight from one
// instruction to the next, so that an operation costs a load and seldom a store. In a loop over a
// vector, the registers that a narrow batch leaves free take further entries.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/lanes/rows.hpp"
#include "engine/language/graph.hpp"

namespace monro::formula {

// The first row of each buffer that a program uses. The program's host adds its own to these.
using Frame = std::span<double*>;
enum Buffer : int { x_buffer, random_buffer, shared_buffer, temporary_buffer, first_host_buffer };

inline constexpr int accumulator_size = 8;

enum class Access : std::uint8_t {
  constant,
  shared,     // one double for all runs, at the start of the row
  number,     // the same row for every entry
  entry,      // a row for each entry
  temporary,  // a row for each entry that the accumulator holds
};

struct Place {
  Access access = Access::constant;
  int buffer = 0, row = 0;
  double constant = 0;
};

// With A the accumulator and P what is at the instruction's place. Below these are the values of
// Operation, each for A = operation(A, P).
enum class Action : std::uint8_t {
  load = static_cast<int>(Operation::erf) + 1,  // A = P
  store,                                        // P = A
  fold,                                         // P = operation(P, A), and at the first entry A
  subtract_from,                                // A = P - A
  divide_into,                                  // A = P / A
  add_product,                                  // A = A + P * factor
};

constexpr Action action_of(Operation operation) { return static_cast<Action>(operation); }

constexpr std::uint8_t opcode_of(Action action, bool broadcasts) {
  return 2 * static_cast<int>(action) + (broadcasts ? 1 : 0);
}

struct Instruction {
  Place place;
  int factor = 0;  // a row of shared_buffer
  Action action = Action::load;
  Operation operation = Operation::add;
  std::uint8_t opcode = opcode_of(action, place.access <= Access::shared);
};

// Code for each entry of a vector, or for length 0 once.
struct Loop {
  std::vector<Instruction> code;
  int length = 0;
};

using Loops = std::span<const Loop>;  // one after another

// What programs need of one instruction set.
struct Kernels {
  void (*interpret)(const Loop& loop, Frame frame, int lanes);
  void (*product)(const Constant& matrix, Rows vector, Rows result, int lanes);
  void (*threshold)(Rows vector, Row total, Row result, int lanes);
  // The lanes in which some row is not finite, and perhaps a few whose sum overflows.
  LaneSet (*suspect_lanes)(Rows results, int lanes);
  void (*operate)();  // that of this instruction set, which only machine code can call
};

template <class Target>
const Kernels& language_kernels();

}  // namespace monro::formula
