#include "api/tuning/crossing.hpp"

#include <cmath>
#include <numeric>

namespace monro::tuning {
namespace {

constexpr double square_of(double x) { return x * x; }

double belief_in(const auto& row) { return std::accumulate(row.begin(), row.end(), 0.0); }

}  // namespace

// Near a smooth optimum p is 2, on a slope 1, and at a cliff large.
Crossing::Crossing() {
  constexpr double least = 1e-6, most = 2, ratio = 1.015;
  for (distances_ = {least}; distances_.back() < most;)
    distances_.push_back(ratio * distances_.back());
  for (const double distance : distances_) {
    auto& row = belief_.emplace_back(std::array{2.0, 3.0, 4.0, 2.0, 1.0, 0.5, 0.25, 0.25});
    for (double& weight : row) weight *= std::sqrt(std::sqrt(distance));
  }
}

double Crossing::squashed(double excess) {
  return std::isinf(excess) ? std::copysign(1.0, excess) : excess / (2 + std::abs(excess));
}

void Crossing::observe(double distance, double squashed_excess, double variance) {
  // The further the excess is from 1, the less the power law can be trusted.
  variance += square_of((squashed_excess - squashed(1)) / 4);
  double total = 0;
  for (std::size_t i = 0; i < distances_.size(); ++i) {
    const double x = distance / distances_[i], x4 = square_of(x * x), x16 = square_of(x4 * x4);
    const std::array<double, powers> excesses{x,  x * std::sqrt(x), x * x, x * x * x,
                                              x4, x4 * x4,          x16,   x16 * x16};
    for (std::size_t p = 0; p < powers; ++p) {
      // Student's law with 7 degrees of freedom, so that one odd round can be outvoted.
      const double misfit = square_of(squashed(excesses[p]) - squashed_excess) / variance;
      belief_[i][p] /= square_of(square_of(1 + misfit / 7));
    }
    total += belief_in(belief_[i]);
  }
  for (auto& row : belief_) {
    for (double& weight : row) weight /= total;
  }
}

double Crossing::quantile(double probability) const {
  double left = 0;
  for (const auto& row : belief_) left += probability * belief_in(row);
  std::size_t i = 0;
  while (i + 1 < distances_.size() && (left -= belief_in(belief_[i])) > 0) ++i;
  return distances_[i];
}

}  // namespace monro::tuning
