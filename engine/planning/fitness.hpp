// Whether a solver can serve a problem as its study states it.
#pragma once

#include <string>

#include "engine/planning/plan.hpp"

namespace monro {

// Why not, as what follows the solver's label; empty if it can.
std::string why_unfit(const Cell& cell, const std::string& problem, const SolverTraits& traits);

}  // namespace monro
