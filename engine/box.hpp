// Bounds on the variables, as a problem or a study states them. Solvers get a FeasibleSet.
#pragma once

#include <vector>

namespace monro {

struct Box {
  std::vector<double> lower, upper;  // both empty without a box
  bool strict = false;               // nothing is measured outside

  explicit operator bool() const { return !lower.empty(); }
  int size() const { return static_cast<int>(lower.size()); }
};

}  // namespace monro
