// Where the cells of a sweep stand, and the variances of one value for each.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace monro {

// The variances behind Sobol indices. Each is a quadratic form of the values.
struct Forms {
  // First-order and total, of each factor and then each range in turn. Then, for each pair of
  // ranges, (0, 1), (0, 2), ..., (1, 2), ..., all the variance in which both have a part.
  std::vector<double> parts;
  double variance = 0, squared_mean = 0;

  Forms& add(const Forms& other, double times);
};

// A full grid, which may be crossed with the points of Saltelli's scheme.
struct Factorial {
  static constexpr std::size_t vacant = SIZE_MAX;  // a place that is left out

  std::vector<std::size_t> levels;  // of each factor, slowest first
  // The row of values of each place in the grid. Places share one where a factor does not apply.
  // With ranges, the fastest axis has the settings A and B of each point in turn.
  std::vector<std::size_t> rows;

  std::vector<std::size_t> slices;    // how many each sampled range is cut into
  std::vector<std::size_t> slice_of;  // by setting and range
  std::vector<std::size_t> mixed;     // for each A in `rows` and each range: A with that from B

  std::size_t points() const { return slices.empty() ? 0 : slice_of.size() / slices.size() / 2; }
  std::vector<std::size_t> distinct_rows() const;
  Factorial without_points(std::size_t first, std::size_t end) const;

  double mean(std::span<const double> by_row) const;  // over `rows`
  Forms forms(std::span<const double> by_row) const;
  // The mean at each level and then in each slice, less the mean of all.
  std::vector<double> effects(std::span<const double> by_row) const;
};

}  // namespace monro
