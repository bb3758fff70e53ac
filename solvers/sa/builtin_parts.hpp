// Each of these is defined in the file of its name, and listed in entries.cpp.
#pragma once

#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

EstimatorEntry measured_estimator();
EstimatorEntry fdsa_estimator();
EstimatorEntry rdsa_estimator();
EstimatorEntry spsa_estimator();
EstimatorEntry scaled_estimator();

DirectionEntry gradient_direction();
DirectionEntry bfgs_direction();
DirectionEntry frame1_direction();
DirectionEntry frame2_direction();

StepEntry harmonic_step();
StepEntry constant_step();
StepEntry kesten_step();
StepEntry switching_step();
StepEntry mean_sigma_step();
StepEntry min_max_step();
StepEntry recursive_step();
StepEntry cascading_step();
StepEntry armijo_hybrid_step();
StepEntry robust_step();

// What the chosen estimator, its repeats and `block` cost in each iteration.
std::int64_t iteration_cost(const SolverSetup& setup);

}  // namespace monro::sa
