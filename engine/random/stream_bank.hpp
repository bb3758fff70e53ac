#pragma once

#include <cstdint>

#include "engine/lanes/rows.hpp"
#include "engine/random/stream.hpp"

namespace monro {
inline namespace MONRO_LANES {

constexpr int whole_vectors(int count) { return (count + vec_width - 1) / vec_width * vec_width; }
constexpr int stride_for(LaneSet lanes) { return whole_vectors(lanes_spanned(lanes)); }

// A stream for each lane, kept column by column so that a vector of them can advance at once.
class StreamBank {
 public:
  explicit StreamBank(const StreamKey& first) : first_(first) {}

  // Gives a lane the stream of replication first.replication + run, from word `position` on.
  void place(int lane, int run, std::uint64_t position);
  void move(int from, int to) {
    for (auto& column : state_) column[to] = column[from];
  }

  // words[j * stride_for(lanes) + lane], aligned to a vector. Other lanes get any word, and stay.
  void next(LaneSet lanes, std::uint64_t* words, int count);

 private:
  void next_one_by_one(LaneSet lanes, std::uint64_t* words, int count);

  StreamKey first_;
  alignas(64) std::uint64_t state_[std::tuple_size_v<StreamState>][batch_capacity] = {};
};

}  // namespace MONRO_LANES
}  // namespace monro
