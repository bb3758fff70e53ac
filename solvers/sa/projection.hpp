// The projected gradient: 0 for a variable that a bound holds, and the gradient's entry otherwise.
// It vanishes at a minimum in the box, where the gradient need not.
#pragma once

#include "solvers/sa/parts.hpp"

namespace monro::sa {

inline void drop_held(Point held, Point vector) {
  for (int i = 0; i < held.size(); ++i) vector[i] = select(held[i] > 0.0, 0.0, vector[i]);
}

}  // namespace monro::sa
