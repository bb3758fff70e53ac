#pragma once

#include "solvers/sa/solver.hpp"

namespace monro::sa {

// Refuses the parts that cannot honour a problem's projection, and warns of those that it misleads.
void check_projection(const Parts& parts, const SolverSetup& setup, SolverTraits& traits);

}  // namespace monro::sa
