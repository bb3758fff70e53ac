// Seating says which run of a batch is in which lane. Runs end at different times, and idle lanes
// would waste the vectors that hold them, so the last runs move into the gaps. What belongs to a
// run and not to its lane, such as its draws and its results, is then found through here.
#pragma once

#include <array>

#include "engine/lanes/rows.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Run r is the batch's first replication + r.
struct Seating {
  alignas(64) std::array<std::uint64_t, batch_capacity> run{};
  int lanes = 0;
  bool in_order = true;  // run[lane] == lane

  void seat(int lane, int which) {
    run[lane] = which;
    in_order = in_order && lane == which;
  }
};

}  // namespace MONRO_LANES
}  // namespace monro
