// The projected gradient: 0 for a variable that a bound holds, and the gradient's entry otherwise.
// It vanishes at a minimum in the box, where the gradient need not.
#pragma once

#include "solvers/sa/parts.hpp"

namespace monro::sa {

// Also marks the held variables with 1, if `held` is given.
inline Vec projected_squared_norm(const Box& box, Point x, Point slope, Point held = {}) {
  Vec sum = 0.0;
  for (int i = 0; i < x.size(); ++i) {
    const Mask stays = box.holds(i, x[i], slope[i]);
    sum += select(stays, 0.0, square(slope[i]));
    if (held.size() > 0) held[i] = select(stays, 1.0, 0.0);
  }
  return sum;
}

inline void drop_held(Point held, Point vector) {
  for (int i = 0; i < held.size(); ++i) vector[i] = select(held[i] > 0.0, 0.0, vector[i]);
}

}  // namespace monro::sa
