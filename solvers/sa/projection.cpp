#include "solvers/sa/projection.hpp"

#include <fmt/format.h>

namespace monro::sa {

void check_projection(const Parts& parts, const SolverSetup& setup, SolverTraits& traits) {
  traits.honours = Honours::proximal_maps;
  if (setup.feasible.projection() == nullptr) return;
  const DirectionEntry& direction = parts.direction;
  const bool proximal = setup.feasible.is_proximal();
  const auto refuse_part = [](const char* key, const std::string& name, std::string_view reason) {
    throw OptionError(
        key, fmt::format("'{}' cannot honour the problem's projection, since it {}", name, reason));
  };
  if (!direction.plain && !direction.entrywise) {
    refuse_part("direction", direction.choice.name,
                "must know which variables a constraint holds, as only a box tells it");
  }
  if (proximal && parts.step.searches)
    refuse_part("step", parts.step.choice.name, "tries steps without their proximal map");
  if (setup.options.find("block") && (proximal || !parts.estimator.derivative_free)) {
    refuse_part("block", "block",
                proximal ? "tries steps without their proximal map"
                         : "watches the gradient, which does not vanish on the boundary");
  }

  if (proximal && (!direction.plain || parts.estimator.rescales)) {
    traits.warnings.push_back(fmt::format(
        "'{}' makes a step longer or shorter than step_size times the gradient, so the proximal "
        "map acts as for another penalty",
        direction.plain ? parts.estimator.choice.name : direction.choice.name));
  } else if (!direction.plain && !direction.linear) {
    traits.warnings.push_back(fmt::format(
        "'{}' scales each variable apart and the projection does not, so runs stay feasible but "
        "may settle away from an optimum on the boundary",
        direction.choice.name));
  }
  if (parts.step.reads_gradient) {
    traits.warnings.push_back(
        fmt::format("'{}' reads the whole gradient, which does not vanish on the boundary, so its "
                    "steps may stay large there",
                    parts.step.choice.name));
  }
}

}  // namespace monro::sa
