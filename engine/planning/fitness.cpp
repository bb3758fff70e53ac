#include "engine/planning/fitness.hpp"

#include <fmt/format.h>

namespace monro {

std::string why_unfit(const Cell& cell, const std::string& problem, const SolverTraits& traits) {
  const ProblemInstance& instance = *cell.instance;
  const ProblemFacts& facts = instance.problem->facts();
  // What a solver with a loop of its own measures shows only as it runs.
  if (facts.f_is_residual && traits.measures_value && !cell.solver->drive) {
    return fmt::format(
        "measures values of f, and the problem {} has only a field; use a solver that needs only "
        "gradients, such as sagd, or give {} beside the field",
        problem, instance.code.empty() ? "a formula" : "a value");
  }
  if (instance.feasible.projection() == nullptr) return {};
  if (traits.honours == Honours::boxes) {
    return fmt::format(
        "cannot honour the projection of the problem {}, since it works with the bounds of each "
        "variable; use a solver that steps and then projects, such as sagd, spsa or es",
        problem);
  }
  if (!instance.feasible.is_proximal()) return {};
  if (traits.honours == Honours::projections) {
    return fmt::format(
        "has no step size along a gradient to give to the proximal map of the problem {}; use a "
        "solver such as sagd, or equations that assign step_size",
        problem);
  }
  if (!facts.has_penalty || traits.measures_gradient) return {};
  return fmt::format(
      "would count the penalty of the problem {} twice, in its differences of values and in the "
      "proximal map; give it a [[problem]] with no projection",
      problem);
}

}  // namespace monro
