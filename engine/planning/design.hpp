// Open ranges, sampled in Saltelli's scheme. Each point has two independent settings, A and B, and
// for each range one more: A with that option taken from B.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace monro {

// A range with neither count nor step. A design samples it, and `tune` searches it.
struct OpenRange {
  std::string name;
  double from = 0, to = 0;  // in rising order
  bool logarithmic = false, whole = false;

  // From `from` at 0 to `to` at 1, evenly on its scale, and back.
  double at(double u) const;
  double share_below(double value) const;
  OpenRange widened(double margin) const;

  // The same for a design, where each whole number stands for all that would round to it.
  double sample_at(double u) const;
  double place_of(double value) const;

  int shown_digits() const;  // that place a value to about a thousandth of the range

  bool operator==(const OpenRange&) const = default;
};

// Its cells are consecutive, and are repeated for each scenario and each value of a list.
struct Design {
  std::size_t points = 0;
  std::vector<OpenRange> ranges;  // by name

  explicit operator bool() const { return !ranges.empty(); }
  std::size_t cells_per_point() const { return ranges.size() + 2; }
  std::size_t cells() const { return points * cells_per_point(); }
  const OpenRange* find(std::string_view name) const;

  // Places among its cells.
  std::size_t a(std::size_t point) const { return point * cells_per_point(); }
  std::size_t mixed(std::size_t point, std::size_t range) const { return a(point) + 1 + range; }
  std::size_t b(std::size_t point) const { return a(point + 1) - 1; }

  bool operator==(const Design&) const = default;
};

}  // namespace monro
