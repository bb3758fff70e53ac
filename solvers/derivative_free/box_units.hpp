// The length that stands for 1 in each free variable, so that defaults suit a box of any width and
// place. It is 1 wherever that will do. A length that is too great is soon corrected by a search,
// but one that is too small may change f by less than its rounding. So the units are raised only as
// far as a search needs to see each variable, since a wide box often says no more than "no bound".
#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "solvers/support.hpp"

namespace monro::derivative_free {

inline double width_of(const FeasibleSet& set, int i) { return set.upper()[i] - set.lower()[i]; }

inline bool has_bound(const FeasibleSet& set, int i) {
  return std::isfinite(set.lower()[i]) || std::isfinite(set.upper()[i]);
}

// In the order of free_variables().
inline std::vector<double> box_units(const SolverSetup& setup) {
  constexpr double no_bound = 1e20;  // as many solvers write infinity
  constexpr double of_start = 1e-4, of_any_width = 1e-11, greatest_share = 1.0 / 300;
  const FeasibleSet& set = setup.feasible;
  const std::vector<int> free = free_variables(setup);

  // Of its width, each variable gets at least a hundredth of the share that any other has.
  double share = of_any_width;
  for (const int i : free) {
    const double width = width_of(set, i);
    if (width < no_bound)
      share = std::max({share, 0.01 / width, of_start * std::abs(setup.x0[i]) / width});
  }
  share = std::min(share, greatest_share);

  std::vector<double> units;
  units.reserve(free.size());
  for (const int i : free) {
    const double width = width_of(set, i);
    const double open = has_bound(set, i) ? of_start * std::abs(setup.x0[i]) : 0;
    units.push_back(std::max(1.0, width < no_bound ? share * width : open));
  }
  return units;
}

}  // namespace monro::derivative_free
