#pragma once

#include <deque>

#include "engine/lanes/row_arena.hpp"
#include "engine/random/tape.hpp"

namespace monro {
inline namespace MONRO_LANES {

// What the batches of a tile share: tapes and memory.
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
  void slide();

  Rows own_rows(int count) { return arena_.zeros(count); }  // which last as long as the tile
  // These two are for the batch whose turn it is.
  Rows room_for_draws(int count) { return at_least(count, room_for_draws_); }
  Rows room_for_sprint(int count) { return at_least(count, room_for_sprint_); }

 private:
  Rows at_least(int count, Rows& room) {
    if (room.size() < count) room = own_rows(count);
    return room;
  }

  StreamKey first_;
  int replications_;
  int n_;
  RowArena& arena_;
  bool shared_ = false, scales_ = false;
  std::deque<Tape> tapes_;
  Rows room_for_draws_, room_for_sprint_;
};

}  // namespace MONRO_LANES
}  // namespace monro
