#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>

#include "engine/lanes/rows.hpp"

namespace monro {
inline namespace MONRO_LANES {

// What each run of a batch has spent: by_all_ + alone_, so that most charges are one addition.
class Budget {
 public:
  Budget(std::optional<std::int64_t> limit, Row state)
      : limit_(limit.value_or(std::int64_t{1} << 53)), alone_(state) {}

  std::int64_t left_to_all() const { return limit_ - by_all_ - most_alone_; }  // at least
  LaneSet short_of(std::int64_t cost, Packs packs) const {
    if (cost <= left_to_all()) return 0;
    const auto affordable = static_cast<double>(limit_ - by_all_ - cost);
    LaneSet lanes = 0;
    for (const Pack p : packs) lanes |= p.lanes(alone_[p] > affordable);
    return lanes;
  }

  void charge_all(std::int64_t cost) { by_all_ += cost; }
  void charge(std::int64_t cost, LaneSet lanes, Packs packs) {
    const Vec charged = static_cast<double>(cost);
    for (const Pack p : packs) alone_[p] += select(p.mask(lanes), charged, 0.0);
    most_alone_ = std::min(most_alone_ + cost, limit_);
  }

  std::int64_t spent(int lane) const {
    return by_all_ + static_cast<std::int64_t>(alone_.lane(lane));
  }
  Vec spent(Pack p) const { return alone_[p] + static_cast<double>(by_all_); }

 private:
  std::int64_t limit_, by_all_ = 0, most_alone_ = 0;
  Row alone_;
};

}  // namespace MONRO_LANES
}  // namespace monro
