#pragma once

#include <array>

#include "engine/rows.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Which run of a batch is in which lane. Run r is the batch's first replication + r.
struct Seating {
  std::array<int, batch_capacity> run{};
  alignas(64) std::array<double, batch_capacity> run_as_double{};  // for gather
  int lanes = 0;
  bool in_order = true;  // run[lane] == lane

  void seat(int lane, int which) {
    run[lane] = which;
    run_as_double[lane] = which;
    in_order = in_order && lane == which;
  }
};

}  // namespace MONRO_LANES
}  // namespace monro
