// With common random numbers a replication's minibatch is the same in every cell. A sample tape
// draws each once, for all the batches of a tile, and keeps it until all have had their turn.
#pragma once

#include <vector>

#include "engine/lanes/row_arena.hpp"
#include "engine/random/sample_bank.hpp"

namespace monro {
inline namespace MONRO_LANES {

// The memory of a tile's sample tapes during one turn.
class SampleShelf {
 public:
  Rows take(std::int64_t rows);  // empty when the shelf is full
  // The share of the second-level cache that this turn's minibatches have asked for.
  double load() const;
  std::uint64_t turn() const { return turn_; }
  void clear();

 private:
  RowArena arena_;
  std::int64_t taken_ = 0;
  std::uint64_t turn_ = 1;
};

class SampleTape {
 public:
  // For the replications from first.replication on.
  SampleTape(const SampledProblem& problem, const StreamKey& first, int replications,
             SampleShelf& shelf);

  bool serves(const SampledProblem& problem, Purpose purpose) const;

  // The blocks of minibatch `number` in order, with a lane for each replication. Empty if there is
  // no room, or if a batch with so few `runs` is quicker on its own.
  Rows read(std::uint64_t number, int runs, Rows room_for_words) {
    const Entry& entry = entries_[number % entry_count];
    if (entry.number == number && entry.turn == shelf_.turn()) {
      return 16 * runs > replications_ ? entry.samples : Rows{};
    }
    return 4 * runs > replications_ ? draw(number, room_for_words) : Rows{};
  }

 private:
  struct Entry {
    std::uint64_t number = 0, turn = 0;
    Rows samples;
  };
  static constexpr std::size_t entry_count = 1024;

  Rows draw(std::uint64_t number, Rows room_for_words);

  const SampledProblem& problem_;
  Purpose purpose_;
  int replications_;
  SampleShelf& shelf_;
  SampleBank bank_;
  LaneWords runs_;
  std::vector<Entry> entries_;
};

}  // namespace MONRO_LANES
}  // namespace monro
