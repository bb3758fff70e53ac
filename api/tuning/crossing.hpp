// Where a noisy excess, which grows with distance, reaches 1. It is taken to be (distance / D)^p
// near there, and each observation sharpens a belief over a grid of D and p. So it bisects where
// the excess is far from 1 or leaps, and averages the noise where it is near.
#pragma once

#include <array>
#include <vector>

namespace monro::tuning {

class Crossing {
 public:
  Crossing();

  // Any excess, infinite ones too, on a scale from -1 to 1. Errors are reckoned on that.
  static double squashed(double excess);

  void observe(double distance, double squashed_excess, double variance);
  double quantile(double probability) const;  // of D, which lies from 1e-6 to 2

 private:
  static constexpr std::size_t powers = 8;

  std::vector<double> distances_;
  std::vector<std::array<double, powers>> belief_;
};

}  // namespace monro::tuning
