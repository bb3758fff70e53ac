#include "analysis/statistics/descriptive.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cmath>

#include "engine/error.hpp"

namespace monro {
namespace {

// Four interleaved sums keep the adder busy, in an order that never varies.
template <class Term>
double sum_over(std::span<const double> values, const Term& term) {
  double a = 0, b = 0, c = 0, d = 0;
  std::size_t i = 0;
  for (; i + 4 <= values.size(); i += 4) {
    a += term(values[i]);
    b += term(values[i + 1]);
    c += term(values[i + 2]);
    d += term(values[i + 3]);
  }
  for (; i < values.size(); ++i) a += term(values[i]);
  return (a + b) + (c + d);
}

// Lomuto's partition with no branch on the data: on random values, mispredicted branches are most
// of the time of std::nth_element.
template <class Goes>
double* partition_front(double* first, const double* last, const Goes& goes_in_front) {
  double* boundary = first;
  for (; first != last; ++first) {
    const double value = *first;
    *first = *boundary;
    *boundary = value;
    boundary += goes_in_front(value);
  }
  return boundary;
}

// Quickselect for several ranks at once. Ranks count from `origin`.
void select_between(const double* origin, double* first, double* last,
                    std::span<const std::size_t> ranks, int depth_left) {
  constexpr std::ptrdiff_t few = 4;
  const auto ranks_before = [&](const double* place) {
    return std::ranges::lower_bound(ranks, static_cast<std::size_t>(place - origin)) -
           ranks.begin();
  };
  while (!ranks.empty()) {
    const std::ptrdiff_t size = last - first;
    if (size <= few || depth_left-- == 0) return std::sort(first, last);
    const double a = first[size / 4], b = first[size / 2], c = last[-1 - size / 4];
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    double* middle = partition_front(first, last, [=](double value) { return value < pivot; });
    if (middle == first) {
      // Nothing is below the pivot, so its copies are in place once they are in front.
      middle = partition_front(first, last, [=](double value) { return value <= pivot; });
    } else {
      select_between(origin, first, middle, ranks.first(ranks_before(middle)), depth_left);
    }
    ranks = ranks.subspan(ranks_before(middle));
    first = middle;
  }
}

}  // namespace

double interpolate_order_statistics(double low, double high, double fraction) {
  if (fraction == 0 || low == high || std::isinf(low)) return low;
  if (std::isinf(high)) return high;
  // From the nearer end, as NumPy does.
  return fraction < 0.5 ? low + (high - low) * fraction : high - (high - low) * (1 - fraction);
}

Moments moments_of(std::span<const double> values) {
  Moments moments{.count = std::ssize(values)};
  if (values.empty()) return moments;
  const auto count = static_cast<double>(values.size());
  // The second pass mends the rounding of the first, so equal values have a variance of exactly 0.
  const double rough = sum_over(values, [=](double value) { return value * (1 / count); });
  const double mean =
      std::isfinite(rough)
          ? rough + sum_over(values, [=](double value) { return (value - rough) * (1 / count); })
          : rough;
  moments.mean = mean;
  if (count == 1) return moments;
  const auto variance_in = [&](double unit) {
    const auto square = [=](double value) {
      return (value - mean) * unit * ((value - mean) * unit);
    };
    return sum_over(values, square) / (count - 1);
  };
  moments.variance = variance_in(1);
  const double unit = moments.variance > 0x1p900    ? 0x1p-600
                      : moments.variance < 0x1p-900 ? 0x1p600
                                                    : 1;
  moments.sd = std::sqrt(unit == 1 ? moments.variance : variance_in(unit)) / unit;
  return moments;
}

void select_ranks(std::span<double> values, std::span<const std::size_t> ascending_ranks) {
  select_between(values.data(), values.data(), values.data() + values.size(), ascending_ranks,
                 4 * static_cast<int>(std::bit_width(values.size())));
}

void quantiles_of(std::span<double> values, std::span<const double> probabilities,
                  std::span<double> quantiles) {
  if (values.empty()) return std::fill(quantiles.begin(), quantiles.end(), not_a_number);
  const std::size_t last = values.size() - 1;
  thread_local std::vector<std::size_t> ranks;
  ranks.clear();
  for (const double probability : probabilities) {
    const auto below = static_cast<std::size_t>(probability * last);
    ranks.insert(ranks.end(), {below, std::min(below + 1, last)});
  }
  std::ranges::sort(ranks);
  select_ranks(values, ranks);
  for (std::size_t i = 0; i < probabilities.size(); ++i) {
    const double position = probabilities[i] * last;
    const auto below = static_cast<std::size_t>(position);
    quantiles[i] = interpolate_order_statistics(values[below], values[std::min(below + 1, last)],
                                                position - below);
  }
}

double quantile_of(std::span<double> values, double probability) {
  double quantile = 0;
  quantiles_of(values, {&probability, 1}, {&quantile, 1});
  return quantile;
}

std::vector<std::string> quantile_names(std::span<const double> probabilities) {
  std::vector<std::string> names;
  for (const double probability : probabilities) {
    const std::string name =
        probability == 0.5
            ? "median"
            : fmt::format("q{}{:.10g}", probability < 0.1 ? "0" : "", 100 * probability);
    if (std::ranges::find(names, name) != names.end())
      throw InputError(fmt::format("--quantiles: {} is given twice", probability));
    names.push_back(name);
  }
  return names;
}

}  // namespace monro
