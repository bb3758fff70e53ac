// The sequence scale / (t + 1 + offset)^power, from a table, so that no run pays for a pow.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/solver.hpp"

namespace monro::sa {

// The table is filled on demand, since many runs end at once, and is a ring, since some never do.
// Use either at() or for_counters() on one object.
class Gains {
 public:
  // The gain of each run, until its counter changes.
  struct ByRun {
    const double* table;
    std::uint64_t size;
    Row index;

    Vec operator[](Pack p) const { return gather_from_ring(table, size, index[p]); }
  };

  Gains(double scale, double offset, double power)
      : scale_(scale), offset_(offset), power_(power) {}

  // For a k that all runs share and that never falls.
  double at(std::int64_t k) {
    if (k >= end_) cover(k, k);
    return table_[k & (table_.size() - 1)];
  }

  // For counters that differ between runs, and grow by at most 1 from one call to the next.
  ByRun for_counters(Row counters, const Batch& batch) {
    if (--calls_covered_ < 0) cover_counters(counters, batch.live());
    if (too_wide_) return compute(counters, batch.packs());
    return {table_.data(), table_.size(), counters};
  }

 private:
  void cover(std::int64_t low, std::int64_t high);
  void cover_counters(Row counters, LaneSet live);
  ByRun compute(Row counters, Packs packs);

  double scale_, offset_, power_;
  std::vector<double> table_;  // gain t is at t modulo its size, a power of 2
  std::int64_t end_ = 0;       // of the gains in it
  std::int64_t calls_covered_ = 0;
  bool too_wide_ = false;  // the counters are further apart than a table may be long
  RowBuffer computed_;     // then: each run's gain, and its lane
};

// a / (t + 1 + A)^alpha (Lužanin et al. 2018, 2.2), and its three options followed by `more`.
Gains harmonic_gains(const Options& options);
std::vector<OptionSpec> harmonic_options(std::initializer_list<OptionSpec> more = {});
OptionSpec gain_option();  // `a` alone

}  // namespace monro::sa
