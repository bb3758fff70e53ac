// Each of these is defined in the file of its name, and listed in entries.cpp.
#pragma once

#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

EstimatorEntry measured_estimator();

DirectionEntry gradient_direction();
DirectionEntry bfgs_direction();

StepEntry harmonic_step();
StepEntry switching_step();
StepEntry mean_sigma_step();
StepEntry min_max_step();

}  // namespace monro::sa
