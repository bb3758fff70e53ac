// Moments and quantiles of plain values.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "engine/options.hpp"

namespace monro {

struct Interval {
  double low = not_a_number, high = not_a_number;
};

struct Estimate {
  double value = not_a_number;
  Interval interval;
};

struct Moments {
  std::int64_t count = 0;
  double mean = not_a_number;
  double variance = not_a_number;  // with divisor count - 1
  double sd = not_a_number;        // right also where the variance overflows or underflows
};
Moments moments_of(std::span<const double> values);

// Puts the values of the given ranks where sorting would put them. No value may be NaN.
void select_ranks(std::span<double> values, std::span<const std::size_t> ascending_ranks);

// Linear interpolation, as NumPy's default, but right beside infinities. Reorders `values`.
void quantiles_of(std::span<double> values, std::span<const double> probabilities,
                  std::span<double> quantiles);
double quantile_of(std::span<double> values, double probability);
double interpolate_order_statistics(double low, double high, double fraction);

// "q05", "median", "q97.5". Throws InputError unless all are distinct.
std::vector<std::string> quantile_names(std::span<const double> probabilities);

}  // namespace monro
