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
  // Starts the first lanes as RandomStream would from their seed words, which seed_words(i, lane)
  // gives for the vector from that lane on.
  template <class SeedWords>
  void seed(int lanes, SeedWords seed_words) {
    const bool is_pcg = first_.generator == Generator::pcg64;
    for (int lane = 0; lane < lanes; lane += vec_width) {
      const auto set = [&](int i, RawWords words) {
        __builtin_memcpy(&state_[i][lane], &words, sizeof words);
      };
      const RawWords high = seed_words(0, lane), low = seed_words(1, lane);
      const RawWords third = seed_words(2, lane), fourth = seed_words(3, lane);
      // pcg64 adds its increment to the seed, and takes one step.
      const RawWords add_high = is_pcg ? third << 1 | fourth >> 63 : RawWords{};
      const RawWords add_low = is_pcg ? fourth << 1 | 1 : RawWords{};
      const RawWords sum = low + add_low;
      set(0, high + add_high + (((low & add_low) | ((low | add_low) & ~sum)) >> 63));
      set(1, sum);
      set(2, add_high);
      set(3, add_low);
    }
    alignas(64) std::uint64_t unused[batch_capacity];
    if (is_pcg) next(first_lanes(whole_vectors(lanes)), unused, 1);
  }
  void move(int from, int to) {
    for (auto& column : state_) column[to] = column[from];
    have_blocks_ = 0;
  }

  // words[j * stride_for(lanes) + lane], aligned to a vector. Other lanes get any word, and stay.
  void next(LaneSet lanes, std::uint64_t* words, int count);

 private:
  void next_one_by_one(LaneSet lanes, std::uint64_t* words, int count);
  void next_of_philox(LaneSet lanes, std::uint64_t* words, int count);
  void make_philox_blocks(int stride, std::uint64_t ahead);

  StreamKey first_;
  alignas(64) std::uint64_t state_[std::tuple_size_v<StreamState>][batch_capacity] = {};
  alignas(64) std::uint64_t blocks_[4][batch_capacity];  // that Philox made last
  LaneSet have_blocks_ = 0;
};

}  // namespace MONRO_LANES
}  // namespace monro
