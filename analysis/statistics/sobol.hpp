// Sobol indices of a full factorial grid whose every point was replicated.
#pragma once

#include <cstdint>
#include <vector>

#include "analysis/statistics/statistics.hpp"

namespace monro {

struct Factorial {
  std::vector<std::size_t> levels;  // of each factor, slowest first
  // The row of values of each point of the grid. Points share one where a factor does not apply.
  std::vector<std::size_t> rows;
};

struct Estimate {
  double value = not_a_number;
  Interval interval;
};

// Indices are shares of the variance of one run at a random point, noise included.
struct SobolIndices {
  std::vector<Estimate> first_order, total;
  Estimate noise;
  std::vector<std::vector<Estimate>> effects;  // a level's mean less the grand mean
};

// `values` has a row of `replications` finite values for each cell. Cells may share their noise.
SobolIndices sobol_indices(const Factorial& grid, std::vector<double> values,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence);

}  // namespace monro
