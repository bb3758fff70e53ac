#pragma once

#include <span>
#include <vector>

#include "engine/runs/tile.hpp"

namespace monro {
inline namespace MONRO_LANES {

// The rows of one batch. State follows a run from lane to lane; scratch stays.
class BatchMemory {
 public:
  explicit BatchMemory(Tile& tile) : tile_(tile) {}

  Rows scratch(int count) {
    rows_ += count;
    return tile_.own_rows(count, count < 16 ? 0 : long_vectors_++);
  }
  Rows state(int count) { return state_.emplace_back(scratch(count)); }
  std::span<const Rows> all_state() const { return state_; }
  std::size_t bytes() const { return rows_ * sizeof(double) * batch_capacity; }

  void move_lane(int from, int to) const {
    for (const Rows rows : state_) {
      for (int i = 0; i < rows.size(); ++i) rows[i].lane(to) = rows[i].lane(from);
    }
  }

 private:
  Tile& tile_;
  std::vector<Rows> state_;
  std::size_t rows_ = 0;
  int long_vectors_ = 0;
};

}  // namespace MONRO_LANES
}  // namespace monro
