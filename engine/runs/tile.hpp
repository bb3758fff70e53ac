// A tile is the batches of several cells at the same replications, which take turns on one thread.
// With common random numbers they all need the same draws, and a draw costs more than a step, so
// the tile makes each once and keeps it on a tape until all have read it. Since only one batch
// works at a time, they also share their temporary rows, which then stay in the cache.
#pragma once

#include <deque>

#include "engine/lanes/row_arena.hpp"
#include "engine/random/sample_tape.hpp"
#include "engine/random/tape.hpp"

namespace monro {
inline namespace MONRO_LANES {

class Tile {
 public:
  Tile(const StreamKey& first, int replications, int n, RowArena& arena)
      : first_(first), replications_(replications), n_(n), arena_(arena) {}

  // Where all cells have one sigma, the tape holds the noise itself, which saves each a product.
  void share(bool one_sigma) {
    shared_ = true;
    scales_ = one_sigma;
  }
  bool scales() const { return scales_; }
  // Null unless shared.
  Tape* tape(Purpose purpose, const Distribution& distribution, double scale);
  SampleTape* sample_tape(const SampledProblem& problem, Purpose purpose);
  double sample_load() const { return shelf_.load(); }
  void slide();

  // They last as long as the tile. Rows are 512 bytes apart, so a narrow batch's part of them falls
  // on a quarter of the cache. Long vectors that are used together should ask for different ones.
  Rows own_rows(int count, int quarter = 0) {
    const int skew = count < 16 ? 0 : quarter % 4 * batch_capacity / 4;
    return {arena_.zeros(count + (skew > 0 ? 1 : 0)).data + skew, count};
  }
  // These are for the batch whose turn it is.
  Rows room_for_draws(int count) { return at_least(count, room_for_draws_); }
  Rows room_for_stage(int count) { return at_least(count, room_for_stage_, 1); }
  Rows room_for_sprint(int count) { return at_least(count, room_for_sprint_); }
  Rows room_for_words(int count) { return at_least(count, room_for_words_); }
  Rows room_for_samples(int count) { return at_least(count, room_for_samples_); }
  Rows room_for_means(int count) { return at_least(count, room_for_means_); }

 private:
  Rows at_least(int count, Rows& room, int quarter = 2) {
    if (room.size() < count) room = own_rows(count, quarter);
    return room;
  }

  StreamKey first_;
  int replications_;
  int n_;
  RowArena& arena_;
  bool shared_ = false, scales_ = false;
  std::deque<Tape> tapes_;
  SampleShelf shelf_;
  std::deque<SampleTape> sample_tapes_;
  Rows room_for_draws_, room_for_stage_, room_for_sprint_;
  Rows room_for_words_, room_for_samples_, room_for_means_;
};

}  // namespace MONRO_LANES
}  // namespace monro
