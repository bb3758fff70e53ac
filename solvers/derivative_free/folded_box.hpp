// A smooth map from the whole line onto a variable's interval, for a search that knows no bounds.
// It is the identity but for a margin at each bound, where it bends into a parabola whose vertex is
// the bound; beyond that it is mirrored. A minimum on a bound thus becomes a smooth one.
#pragma once

#include <algorithm>
#include <cmath>

#include "engine/lanes/vec.hpp"

namespace monro::derivative_free {

class Fold {
 public:
  Fold(double lower, double upper)
      : lower_(lower), upper_(upper), below_(margin(lower)), above_(margin(upper)) {}

  Vec operator()(Vec y) const {
    if (lower_ == upper_) return lower_;
    if (((y < lower_ + below_) | (y > upper_ - above_)).bits() == 0) return y;
    const double low = lower_ - below_, high = upper_ + above_, period = 2 * (high - low);
    y = select(y < low, 2 * low - y, y);
    if (std::isfinite(period))
      y = select(y > low + period, y - period * floor((y - low) / period), y);
    y = select(y > high, 2 * high - y, y);
    return select(y < lower_ + below_, lower_ + square(y - low) / (4 * below_),
                  select(y > upper_ - above_, upper_ - square(y - high) / (4 * above_), y));
  }

  Vec inverse(Vec x) const {
    return select(
        x < lower_ + below_, lower_ - below_ + 2.0 * sqrt(below_ * (x - lower_)),
        select(x > upper_ - above_, upper_ + above_ - 2.0 * sqrt(above_ * (upper_ - x)), x));
  }

 private:
  double margin(double bound) const {
    return std::isinf(bound) ? 0 : std::min((upper_ - lower_) / 2, (1 + std::abs(bound)) / 20);
  }

  double lower_, upper_, below_, above_;
};

}  // namespace monro::derivative_free
