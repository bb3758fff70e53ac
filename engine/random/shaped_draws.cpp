#include "engine/random/shaped_draws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

#include "engine/lanes/scalar_math.hpp"

namespace monro {
namespace {

// The running sums of P(N = k) / P(N = mode), over the k that a draw of 52 bits can reach. They
// take only +, * and /, and no mean makes them underflow.
struct PoissonTable {
  double mean = -1, first = 0;
  std::vector<double> sums;

  void fill(double new_mean) {
    constexpr double negligible = 0x1p-70;
    const double mode = std::floor(new_mean);
    mean = new_mean;
    sums.assign(1, 1.0);
    for (first = mode; first > 0 && sums.back() > negligible; --first) {
      sums.push_back(sums.back() * (first / mean));
    }
    std::ranges::reverse(sums);
    while (sums.back() > negligible) {
      sums.push_back(sums.back() * (mean / (first + static_cast<double>(sums.size()))));
    }
    std::partial_sum(sums.begin(), sums.end(), sums.begin());
  }
};

const PoissonTable& poisson_table(double mean) {
  thread_local std::array<PoissonTable, 16> tables;
  thread_local std::size_t oldest = 0;
  const auto found = std::ranges::find(tables, mean, &PoissonTable::mean);
  if (found != tables.end()) return *found;
  PoissonTable& table = tables[oldest++ % tables.size()];
  table.fill(mean);
  return table;
}

}  // namespace

Lognormal::Lognormal(double mean, double sd) {
  const double variance = scalar::log1p(sd / mean * (sd / mean));
  location = scalar::log(mean) - variance / 2;
  spread = std::sqrt(variance);
}

double poisson_quantile(double u, double mean) {
  const PoissonTable& table = poisson_table(mean);
  const auto reached = std::ranges::lower_bound(table.sums, u * table.sums.back());
  return table.first + static_cast<double>(reached - table.sums.begin());
}

}  // namespace monro
