// A method that a study gives as its equations, as it is written and as it is compiled.
//
// Each of its two blocks is one program. Whatever needs the engine, such as a measurement or a
// draw, is a call in that program, and the solver serves the call's Request with its Batch.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "engine/language/expression.hpp"
#include "engine/language/schedule.hpp"
#include "engine/planning/node.hpp"
#include "engine/solver.hpp"

namespace monro {
namespace limits {
inline constexpr std::int64_t method_rows = 1'000'000;  // numbers that a run keeps
inline constexpr std::int64_t measurement_count = 1'000'000;
}  // namespace limits

namespace equations {

inline constexpr std::array given_names{"k", "n", "x0", "lower", "upper", "evaluations"};
// An input that no formula can name: what a full gradient costs, in gradients of a minibatch.
inline constexpr std::string_view batches_in_table = "rows/batch_size";

struct WrittenBlock {
  Node node;
  Syntax syntax;

  [[noreturn]] void refuse(std::size_t offset, std::string_view rule) const {
    node.refuse(ExpressionError(syntax, offset, rule).what());
  }
};

// The keys of a [[solver]], with all checks that need no problem.
struct WrittenMethod {
  WrittenMethod(const Node& written, std::span<const OptionSpec> common_options);

  Node table;
  WrittenBlock start, update;
  std::vector<OptionSpec> parameters;
  std::set<std::string, std::less<>> assigned;
  std::vector<std::string> lasting;  // the names of `start` but x, in the order of assignment
  std::string fingerprint;
  std::vector<std::string> warnings;
};

// A call's items are, in this order and where it has them: its operand, its count or indices, the
// step size, and 1 for the runs that take its branch.
struct Request {
  enum class Kind {
    value,
    gradient,
    again,
    full_gradient,
    project,
    normal,
    uniform,
    signs,
    evaluations,
    past,
    pick,
  };

  Kind kind;
  std::size_t offset = 0;  // in the block's text
  bool counted = false, takes_step = false, in_branch = false;
  bool repeated = false;                 // by `again`
  bool reported = false;                 // for some run it may be the first of its kind at x_k
  Operation operation = Operation::add;  // of a window, which for a mean is add
  int window = 0, length = 0;            // its iterations, and its entries
  std::shared_ptr<const formula::Constant> constant;  // what is picked from, in place of an operand
};

// The rows behind one of the host's buffers.
struct Slot {
  enum class Kind { state, x0, lower, upper, output, step_size };

  Kind kind = Kind::state;
  int rows = 1;
};

struct Block {
  formula::Program program;
  formula::Schedule schedule;
  std::vector<Request> requests;
  // For planning: the fewest evaluations that it takes, and then a 1 for each check that holds.
  formula::Schedule facts;
  struct Check {
    std::size_t offset;
    std::string rule;
  };
  std::vector<Check> checks;
  bool pays_either_way = false;  // the fewest counts an `if` that measures in both branches
  bool assigns_x = false;
  bool projects_x = false;  // its last assignment to x is a project()
  bool adds_to_x = false;   // and does nothing else to it, so an x that is not finite stays so
};

// What a problem's projection needs the method's step_size for.
struct StepUses {
  StepUses() = default;
  explicit StepUses(const SolverSetup& setup)
      : project(setup.feasible.is_proximal()),
        tolerance(setup.feasible.projection() != nullptr && setup.stop.test_gradient()) {}
  bool operator==(const StepUses&) const = default;

  bool project = false, tolerance = false;
};

// For one n, and for all cells that agree in the inputs that shape it, such as a window's length.
struct Method {
  struct Input {
    std::string name;
    std::optional<double> shaping_value;
  };

  std::shared_ptr<const WrittenMethod> written;
  int n = 0;
  StepUses step_uses;
  bool measures_gradient = false, measures_value = false;
  std::vector<Input> inputs;
  std::vector<Slot> slots;
  std::optional<Block> start, update;
  std::shared_ptr<const std::vector<StateName>> state;  // as in SolverTraits
  std::vector<int> state_buffers;                       // of each of those

  // The cell's value of each input, or nothing if this method does not serve that cell.
  std::optional<std::vector<double>> inputs_of(const SolverSetup& setup) const;
};

// Refuses the method's Nodes.
Method compile_method(const std::shared_ptr<const WrittenMethod>& written, const SolverSetup& setup,
                      Simd simd);

std::optional<double> input_named(const SolverSetup& setup, std::string_view name);

template <class Target>
std::unique_ptr<Solver> make_equation_solver(const Method& method, const SolverSetup& setup,
                                             Batch& batch);

}  // namespace equations
}  // namespace monro
