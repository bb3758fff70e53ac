// The sequence scale / (t + 1 + offset)^power, from a table, so that no run pays for a pow.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/solver.hpp"

namespace monro::sa {

// The table is filled on demand, since many runs end at once, and slides, since some never do.
// Use either at() or for_counters() on one object.
class Gains {
 public:
  Gains(double scale, double offset, double power)
      : scale_(scale), offset_(offset), power_(power) {}

  // For a k that all runs share and that never falls.
  double at(std::int64_t k) {
    if (k >= end()) cover(k, k);
    return table_[k - first_];
  }

  // For counters that differ between runs, and grow by at most 1 from one call to the next.
  void for_counters(Row counters, const Batch& batch, Row gains);

 private:
  Vec compute(Vec t) const;
  std::int64_t end() const { return first_ + static_cast<std::int64_t>(table_.size()); }
  void cover(std::int64_t low, std::int64_t high);
  void cover_counters(Row counters, LaneSet live);

  double scale_, offset_, power_;
  std::vector<double> table_;
  std::int64_t first_ = 0;
  std::int64_t calls_covered_ = 0;
  bool too_wide_ = false;  // the counters are further apart than a table may be long
};

// a / (t + 1 + A)^alpha (Lužanin et al. 2018, 2.2), and its three options followed by `more`.
Gains harmonic_gains(const Options& options);
std::vector<OptionSpec> harmonic_options(std::initializer_list<OptionSpec> more = {});
OptionSpec gain_option();  // `a` alone

}  // namespace monro::sa
