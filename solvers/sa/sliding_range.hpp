#pragma once

#include "solvers/sa/window.hpp"

namespace monro::sa {

// The least and greatest of each run's last values, in six operations an iteration whatever their
// number. Time is cut into blocks of that length, so a window is the end of the last block and the
// start of this one.
class SlidingRange {
 public:
  SlidingRange(Batch& batch, std::int64_t length)
      : lows_(batch.state(static_cast<int>(length) + 1)), highs_(batch.state(lows_.size())) {}

  // Call once an iteration, and the result once for each pack. That gives the range of the earlier
  // values, or at k = 0 of `value`, and takes `value` in.
  auto at(Row value, const Batch& batch) {
    if (batch.k() == 0) {
      for (int j = 0; j < lows_.size(); ++j)
        copy_rows(batch.packs(), as_rows(value), lows_.slice(j, 1));
    }
    if (batch.k() == 0 || ++place_ == lows_.size()) start_block(batch.packs());
    const Row low_of_start = lows_[0], high_of_start = highs_[0];
    const Row low_of_end = lows_[place_], high_of_end = highs_[place_];
    return [=](Pack p) {
      const Vec newest = value[p], low = low_of_start[p], high = high_of_start[p];
      const Interval range{min(low, low_of_end[p]), max(high, high_of_end[p])};
      low_of_start[p] = min(low, newest);
      high_of_start[p] = max(high, newest);
      low_of_end[p] = newest;
      return range;
    };
  }

 private:
  void start_block(Packs packs) {
    const Rows lows = lows_, highs = highs_;
    const int last = lows.size() - 1;
    for (const Pack p : packs) {
      Vec low = lows[last][p], high = low;
      lows[0][p] = highs[0][p] = highs[last][p] = low;
      for (int j = last - 1; j > 0; --j) {
        const Vec value = lows[j][p];
        lows[j][p] = low = min(low, value);
        highs[j][p] = high = max(high, value);
      }
    }
    place_ = 1;
  }

  // Row 0 is the range of this block so far. Row j >= place_ is that of the last block from its
  // j-th value on. The rows of lows_ between them hold this block's values.
  Rows lows_, highs_;
  int place_ = 1;
};

}  // namespace monro::sa
