// With common random numbers every cell sees the same draws. A tape makes them once, for all the
// batches of a tile, and keeps a sliding window of them that is small enough to stay in cache.
#pragma once

#include <algorithm>

#include "engine/lanes/row_arena.hpp"
#include "engine/random/sampler.hpp"

namespace monro {
inline namespace MONRO_LANES {

// About what each run draws in one turn: 400 kB of tape, which stays in the second-level cache.
inline constexpr int draws_per_slice = 768;

// In iterations. A large batch takes a while to reach the cache.
constexpr int longest_turn(int n) {
  return std::clamp(draws_per_slice / n, std::clamp(32768 / n, 1, 32), 256);
}

// Consecutive draws of each run.
struct Draws {
  const double* data = nullptr;
  std::ptrdiff_t stride = 0;

  Vec operator()(int index, Pack p) const { return Vec::load(data + index * stride + p.first); }
  explicit operator bool() const { return data != nullptr; }
};

// The draws at positions [begin, end).
struct DrawSpan {
  Draws draws;
  std::uint64_t begin = 0, end = 0;

  Draws from(std::uint64_t position) const {
    return {draws.data + (position - begin) * draws.stride, draws.stride};
  }
};

// A multiple of `count`. The sampler is fastest on many rows, but a run that is young may end soon.
inline int rows_to_draw(int count, int stride, std::uint64_t position) {
  const auto most = static_cast<int>(std::min<std::uint64_t>(draws_at_once / stride, position / 2));
  return std::max(1, most / count) * count;
}

class Tape {
 public:
  // For the replications from first.replication on.
  Tape(const StreamKey& first, int replications, const Distribution& distribution, double scale,
       int window, RowArena& arena);

  bool serves(Purpose purpose, const Distribution& distribution, double scale) const {
    return purpose == purpose_ && distribution == distribution_ && scale == scale_;
  }

  // These draws and more, by replication. Empty if they lie outside the window, or too few runs are
  // left to share them.
  DrawSpan read(std::uint64_t first, int count);

  // Between time slices, each reader says where it is; then the window moves up to the hindmost.
  void expect(std::uint64_t position, int runs);
  void slide();

 private:
  Purpose purpose_;
  Distribution distribution_;
  double scale_;
  int replications_;
  StreamBank streams_;
  int stride_;
  int window_size_;  // in draws of each run
  double* window_;
  std::uint64_t begin_ = 0, end_ = 0;
  std::uint64_t streams_at_ = 0;
  std::uint64_t hindmost_ = 0;
  int expected_runs_ = 0;
  bool worthwhile_ = true;
};

}  // namespace MONRO_LANES
}  // namespace monro
