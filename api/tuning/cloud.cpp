#include "api/tuning/cloud.hpp"

#include <algorithm>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"

namespace monro::tuning {
namespace {

// Eigen's would differ from one instruction set to another.
std::vector<std::vector<double>> cholesky_factor(std::vector<std::vector<double>> a) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      for (std::size_t k = 0; k < j; ++k) a[i][j] -= a[i][k] * a[j][k];
      a[i][j] = i == j ? std::sqrt(std::max(a[i][j], 1e-12)) : a[i][j] / a[j][j];
    }
  }
  return a;
}

}  // namespace

Cloud::Cloud(const Space& space, std::span<const Position> leaders) : centre_(leaders.front()) {
  constexpr double first_variance = 0.2 * 0.2;
  for (std::size_t i = 0; i < space.axes().size(); ++i) {
    if (space.axes()[i].ordered) axes_.push_back(i);
  }
  covariance_.assign(axes_.size(), std::vector<double>(axes_.size()));
  for (std::size_t i = 0; i < axes_.size(); ++i) covariance_[i][i] = first_variance;
  follow(leaders);
}

Position Cloud::clamped(Position position) {
  for (double& u : position) u = std::clamp(u, 0.0, 1.0);
  return position;
}

// In mirrored pairs, whose chance errors cancel in the mean.
std::vector<Position> Cloud::draw(std::size_t count, RandomStream& random) const {
  const auto factor = cholesky_factor(covariance_);
  std::vector<Position> positions;
  std::vector<double> z(axes_.size());
  while (positions.size() < count) {
    if (positions.size() % 2 == 0) random.fill_normal(z);
    Position position = centre_;
    for (std::size_t i = 0; i < z.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) position[axes_[i]] += factor[i][j] * z[j];
    }
    for (double& entry : z) entry = -entry;
    positions.push_back(clamped(std::move(position)));
  }
  return positions;
}

void Cloud::follow(std::span<const Position> leaders) {
  std::vector<double> weights;
  double total = 0, squares = 0;
  for (std::size_t rank = 1; rank <= leaders.size(); ++rank) {
    weights.push_back(scalar::log((leaders.size() + 0.5) / rank));
    total += weights.back();
    squares += weights.back() * weights.back();
  }
  // The more leaders there are for each entry to be learnt, the more they are believed.
  const double effective = total * total / squares;
  const double rate = effective / (effective + 2.0 * axes_.size());

  for (auto& row : covariance_) {
    for (double& entry : row) entry *= 1 - rate;
  }
  Position mean = centre_;
  for (std::size_t rank = 0; rank < leaders.size(); ++rank) {
    const double weight = weights[rank] / total;
    const auto offset = [&](std::size_t i) { return leaders[rank][axes_[i]] - centre_[axes_[i]]; };
    for (std::size_t i = 0; i < axes_.size(); ++i) {
      mean[axes_[i]] += weight * offset(i);
      for (std::size_t j = 0; j <= i; ++j)
        covariance_[i][j] += rate * weight * offset(i) * offset(j);
    }
  }
  centre_ = mean;
}

}  // namespace monro::tuning
