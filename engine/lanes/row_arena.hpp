#pragma once

#include <algorithm>
#include <vector>

#include "engine/lanes/rows.hpp"

namespace monro {

// Hands out rows side by side, which are all given back at once. It keeps its memory for the next
// tile, since fresh pages cost more than a short run.
class RowArena {
 public:
  Rows uninitialised(int count) {
    if (used_ > 0 && used_ + count > chunks_[current_].rows().size()) {
      ++current_;
      used_ = 0;
    }
    if (current_ == chunks_.size()) chunks_.emplace_back();
    RowBuffer& chunk = chunks_[current_];
    if (chunk.rows().size() < count) chunk = RowBuffer::uninitialised(std::max(count, chunk_rows));
    used_ += count;
    return chunk.rows().slice(used_ - count, count);
  }

  Rows zeros(int count) {
    const Rows rows = uninitialised(count);
    std::fill(rows.data, rows[count].data, 0.0);
    return rows;
  }

  void clear() {
    current_ = 0;
    used_ = 0;
  }

 private:
  static constexpr int chunk_rows = 4096;

  std::vector<RowBuffer> chunks_;
  std::size_t current_ = 0;
  int used_ = 0;  // rows of the current chunk
};

}  // namespace monro
