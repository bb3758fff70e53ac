#pragma once

#include <map>

#include "solvers/saa/schedule.hpp"

namespace monro::saa {

// Where a run stood when it last took up each sample size.
class SizeHistory {
 public:
  void take_up(const Arrival& now, std::int64_t size) {
    if (size != now.size || now.k == 0) starts_[size] = {now.k, now.here.value(size)};
  }

  // Since then, that average has fallen by less than nu z standard errors in two steps.
  bool gained_too_little(const Arrival& now, std::int64_t size, double nu, double z) const {
    const auto last = starts_.find(size);
    if (last == starts_.end()) return false;
    const auto steps = static_cast<double>(now.k - last->second.k);
    return last->second.value - now.here.value(size) <
           nu / 2 * steps * z * now.here.standard_error(size);
  }

 private:
  struct Start {
    std::int64_t k;
    double value;
  };

  std::map<std::int64_t, Start> starts_;
};

}  // namespace monro::saa
