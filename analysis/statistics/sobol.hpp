// Sobol indices of a full factorial grid whose every point was replicated.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "analysis/statistics/bootstrap.hpp"

namespace monro {

struct Factorial {
  static constexpr std::size_t vacant = SIZE_MAX;  // a point that is left out

  std::vector<std::size_t> levels;  // of each factor, slowest first
  // The row of values of each point of the grid. Points share one where a factor does not apply.
  std::vector<std::size_t> rows;
};

// Indices are shares of the variance of one run at a random point, noise included.
struct SobolIndices {
  std::vector<Estimate> first_order, total;
  Estimate noise;
  std::vector<std::vector<Estimate>> effects;  // a level's mean less the grand mean
};

// `values_of(row)` gives a finite value for each replication. Rows may share their noise.
SobolIndices sobol_indices(const Factorial& grid,
                           const std::function<std::vector<double>(std::size_t)>& values_of,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence);

// Of a statistic of each row, from its `estimates` and their `draws`, resample by resample. The
// noise is then the share of the estimates' variance that their sampling error makes up.
SobolIndices sobol_indices_of_statistic(const Factorial& grid, const std::vector<double>& estimates,
                                        const std::vector<std::vector<double>>& draws,
                                        double percentile_score);

}  // namespace monro
