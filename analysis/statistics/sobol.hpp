// Sobol indices of a grid or a design whose every cell was replicated.
#pragma once

#include <functional>

#include "analysis/statistics/confidence.hpp"
#include "analysis/statistics/factorial.hpp"

namespace monro {

// How far an index's interval reaches on account of each. The two add as independent errors do.
struct IndexReach {
  double of_points = 0, of_replications = 0;
};

// Each has the grid's factors first, and then the ranges.
struct SobolIndices {
  std::vector<Estimate> first_order, total;
  std::vector<Estimate> interactions;  // of pairs of ranges, in the order of Forms
  Estimate noise;
  std::vector<std::vector<Estimate>> effects;  // of each level or slice
  std::vector<double> by_row;                  // the means, less some constant, or the statistic

  // Fewer replications show nothing of their own error. A grid then has no intervals, and those of
  // a design allow for its points alone.
  bool allows_for_replications = false;
  std::vector<IndexReach> reaches;  // of a design's first-order and total indices
  bool few_points_rule = false;     // the variance
};

// Shares of the variance of one run in a random cell, noise included. `values_of(row)` gives a
// finite value for each replication. Rows may share their noise. No resamples, no intervals.
SobolIndices sobol_indices(const Factorial& grid,
                           const std::function<std::vector<double>(std::size_t)>& values_of,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence);

// Shares of the variance of a true statistic from cell to cell, from its `estimates` by row and the
// same in each of some Halves, if there are any. The noise stands apart: it is the share of the
// estimates' variance that their sampling error makes up. No `confidence`, no intervals.
SobolIndices sobol_indices_of_statistic(const Factorial& grid, const std::vector<double>& estimates,
                                        const std::vector<std::vector<double>>& halves,
                                        std::size_t replications, const Confidence* confidence);

}  // namespace monro
