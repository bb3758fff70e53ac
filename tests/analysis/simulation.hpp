#pragma once

#include <cmath>

#include "analysis/statistics/confidence.hpp"

namespace monro::test {

// How often intervals hold the truth.
class Coverage {
 public:
  void add(bool holds) {
    ++trials_;
    hits_ += holds;
  }
  void add(Interval interval, double truth) {
    add(interval.low <= truth && truth <= interval.high);
  }
  double share() const { return hits_ / trials_; }

  // Three and a half standard errors of a share at this level.
  double slack(double level) const { return 3.5 * std::sqrt(level * (1 - level) / trials_); }

 private:
  double hits_ = 0, trials_ = 0;
};

}  // namespace monro::test
