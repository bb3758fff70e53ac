#pragma once

#include <array>

#include "engine/random/shuffle.hpp"
#include "engine/random/stream_bank.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {
inline namespace MONRO_LANES {

using LaneWords = std::array<std::uint64_t, batch_capacity>;

// Draws a minibatch in each lane: the samples of SampleStream, for a vector of streams at once.
class SampleBank {
 public:
  SampleBank(const SampledProblem& problem, const StreamKey& first);

  // A lane gets minibatch numbers[lane] of replication first.replication + runs[lane]. That is a
  // substream of its own, or a stretch of the permutation that its epoch's substream gives. All
  // must be of one size.
  void start(int lanes, const LaneWords& runs, const LaneWords& numbers);
  // The next `count` samples, as one block. `words` is room for count * Sampling::words rows.
  void draw(int count, Rows words, Rows block);

 private:
  bool learn_runs(int lanes, const LaneWords& runs);  // whether any was new
  void seed(const LaneWords& substreams);
  void next_words(int rows, std::uint64_t* words);
  void next_members(int count, std::uint64_t* words);

  const SampledProblem& problem_;
  const StreamKey first_;
  const bool takes_all_;  // of a population, and then in order
  const Shuffle shuffle_;
  StreamBank streams_;
  int lanes_ = 0;
  std::int64_t drawn_ = 0;
  alignas(64) LaneWords shuffle_seeds_{};
  // With reshuffling: the epochs of those seeds, and where in them the minibatches begin.
  alignas(64) LaneWords epochs_{}, places_{};
  bool in_step_ = true;  // the first place serves all lanes
  // The seed words before the substream is mixed in, and the runs for which they hold.
  alignas(64) std::array<LaneWords, 4> stems_{};
  LaneWords stem_runs_{};
  int stem_lanes_ = 0;
};

}  // namespace MONRO_LANES
}  // namespace monro
