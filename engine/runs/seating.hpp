#pragma once

#include <array>

#include "engine/lanes/rows.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Which run of a batch is in which lane. Run r is the batch's first replication + r.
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
