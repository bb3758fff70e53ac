#pragma once

#include <vector>

#include "engine/catalog.hpp"
#include "solvers/sa/parts.hpp"

namespace monro::sa {

// `sa` and its named recipes.
void add_entries(Catalog& catalog, std::span<const StepEntry> further_steps);

// The first of each list is the default.
std::vector<EstimatorEntry> builtin_estimators();
std::vector<DirectionEntry> builtin_directions();
std::vector<StepEntry> builtin_steps();

EstimatorEntry measured_estimator();
std::vector<DirectionEntry> moment_directions();

// What the chosen estimator, its repeats and `block` cost in each iteration.
std::int64_t iteration_cost(const SolverSetup& setup);

}  // namespace monro::sa
