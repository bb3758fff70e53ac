#pragma once

#include <memory>

#include "solvers/sa/parts.hpp"

namespace monro::sa {

struct Parts {
  const EstimatorEntry& estimator;
  const DirectionEntry& direction;
  const StepEntry& step;
};

// Of one iteration, with the repeats and the measurement of `block`.
std::int64_t estimate_cost(const EstimatorEntry& estimator, const SolverSetup& setup);

SolverTraits check_parts(const Parts& parts, const SolverSetup& setup);
std::unique_ptr<Solver> make_solver(const Parts& parts, const SolverSetup& setup, Batch& batch);

}  // namespace monro::sa
