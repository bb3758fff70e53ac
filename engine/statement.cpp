#include "engine/statement.hpp"

#include <algorithm>

namespace monro {

ScaledAxis Statement::axis(int i) const {
  if (!box) return {scale[i], -infinity, infinity, -infinity, infinity};
  return {scale[i], box.lower[i], box.upper[i], box.lower[i] / scale[i], box.upper[i] / scale[i]};
}

std::vector<double> Statement::to_solver(std::vector<double> x) const {
  for (std::size_t i = 0; i < std::min(x.size(), scale.size()); ++i) x[i] /= scale[i];
  return x;
}

void Statement::to_user(std::span<double> y) const {
  for (int i = 0; i < std::ssize(scale); ++i) y[i] = axis(i)(y[i]).raw[0];
}

std::vector<double> Statement::draw_start(StreamKey key) const {
  key.purpose = Purpose::start;
  RandomStream stream(key);
  const auto& [uniform, first, second] = random_start.value();
  std::vector<double> x(first.size());
  if (!uniform) stream.fill_normal(x);
  for (std::size_t i = 0; i < x.size(); ++i) {
    x[i] = uniform ? std::min(first[i] + (second[i] - first[i]) * stream.uniform(), second[i])
                   : first[i] + second[i] * x[i];
    if (box) x[i] = std::clamp(x[i], box.lower[i], box.upper[i]);
  }
  return projection ? projection->of(x) : to_solver(std::move(x));
}

}  // namespace monro
