#pragma once

#include "solvers/support.hpp"

namespace monro::random_search {

// Estimates L1 as the spectral norm of the Hessian at x, from second differences at n^2 + n + 1
// points that share at least `measurements` charged function values.
void estimate_curvature(Batch& batch, double spacing, std::int64_t measurements, Row norm);

// The mean of `count` charged function values. `one` is scratch.
void measure_mean(Batch& batch, Rows at, std::int64_t count, Row mean, Row one);

}  // namespace monro::random_search
