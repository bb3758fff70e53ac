// Bounds on the variables.
#pragma once

#include <vector>

#include "engine/lanes/rows.hpp"

namespace monro {

struct Box {
  std::vector<double> lower, upper;  // both empty without a box
  bool strict = false;               // nothing is measured outside

  explicit operator bool() const { return !lower.empty(); }
  int size() const { return static_cast<int>(lower.size()); }

  bool fixes(int i) const { return i < size() && lower[i] == upper[i]; }
  bool fixes_any() const {
    for (int i = 0; i < size(); ++i)
      if (fixes(i)) return true;
    return false;
  }
  // Whether a measured point, and not only an iterate, must keep within the bounds of variable i.
  bool confines(int i) const { return strict || fixes(i); }
  bool confines_any() const { return *this && (strict || fixes_any()); }

  Vec clamp(int i, Vec x) const { return min(upper[i], max(lower[i], x)); }  // NaN stays NaN
  // Whether a bound stops variable i from going down this slope. The projected gradient is 0 there.
  Mask holds(int i, Vec x, Vec slope) const {
    return ((x <= lower[i]) & (slope >= 0.0)) | ((x >= upper[i]) & (slope <= 0.0));
  }
};

// Of the projected gradient. Also marks the held variables with 1, if `held` is given.
inline Vec projected_squared_norm(const Box& box, Point x, Point slope, Point held = {}) {
  Vec sum = 0.0;
  for (int i = 0; i < x.size(); ++i) {
    const Mask stays = box.holds(i, x[i], slope[i]);
    sum += select(stays, 0.0, square(slope[i]));
    if (held.size() > 0) held[i] = select(stays, 1.0, 0.0);
  }
  return sum;
}

}  // namespace monro
