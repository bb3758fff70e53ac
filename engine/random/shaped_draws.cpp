#include "engine/random/shaped_draws.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <optional>
#include <vector>

#include "engine/lanes/scalar_math.hpp"
#include "engine/random/sampler.hpp"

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

// A table for each new mean is dear. These two short cuts answer only where u is so far from a step
// of the distribution that the table, with all its rounding, would agree.
std::optional<double> poisson_by_terms(double u, double mean) {
  constexpr double rounding = 1e-12;
  double term = std::exp(-mean), k = 0;  // whose last bits cannot matter here
  for (u -= term; u > rounding && term > rounding; u -= term) term *= mean / ++k;
  if (u < -rounding && u + term > rounding) return k;
  return std::nullopt;
}

// By the Cornish-Fisher expansion. `error` exceeds its next term, and the rounding of the table.
std::optional<double> poisson_by_expansion(double u, double mean) {
  const double tail = std::min(u, 1 - u), sd = std::sqrt(mean);
  if (!(tail > 1e-12)) return std::nullopt;
  std::array<std::uint64_t, vec_width> words{};
  words.fill(static_cast<std::uint64_t>(u * 0x1p64));
  std::array<double, vec_width> normals{};
  normals_from(words.data(), normals.data(), vec_width);
  const double w = normals[0], w2 = w * w, mode = std::floor(mean);
  if (w2 > mean / 2) return std::nullopt;

  const double beyond_mode = (mean - mode) + sd * w + (2 + w2) / 6 - w * (2 + w2) / (72 * sd);
  const double error = (4 + w2 * (2 + w2)) / (160 * mean) + (1e-14 + 4e-16 * sd) * sd / tail;
  const double k = std::floor(beyond_mode + error);
  if (k < beyond_mode - error) return mode + k;
  return std::nullopt;
}

}  // namespace

Lognormal::Lognormal(double mean, double sd) {
  const double variance = scalar::log1p(sd / mean * (sd / mean));
  location = scalar::log(mean) - variance / 2;
  spread = std::sqrt(variance);
}

double poisson_quantile(double u, double mean) {
  if (const auto k = mean < 20 ? poisson_by_terms(u, mean) : poisson_by_expansion(u, mean))
    return *k;
  const PoissonTable& table = poisson_table(mean);
  const auto reached = std::ranges::lower_bound(table.sums, u * table.sums.back());
  return table.first + static_cast<double>(reached - table.sums.begin());
}

}  // namespace monro
