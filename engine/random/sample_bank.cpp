#include "engine/random/sample_bank.hpp"

#include <algorithm>
#include <cstring>
#include <utility>

namespace monro {
inline namespace MONRO_LANES {

SampleBank::SampleBank(const SampledProblem& problem, const StreamKey& first)
    : problem_(problem),
      first_(first),
      takes_all_(problem.facts().samples_per_measurement == problem.sampling().population),
      shuffle_(problem.sampling().population),
      streams_(first) {}

void SampleBank::start(int lanes, const LaneWords& runs, const LaneWords& numbers) {
  const bool has_more_lanes = lanes > std::exchange(lanes_, lanes);
  drawn_ = 0;
  if (takes_all_) return;
  bool is_stale = learn_runs(lanes, runs) || has_more_lanes;
  const MinibatchSizes& sizes = problem_.sizes();
  if (sizes.per_epoch == 0) return seed(numbers);

  in_step_ = std::equal(numbers.begin() + 1, numbers.begin() + lanes, numbers.begin());
  std::uint64_t epoch = 0;
  for (int lane = 0; lane < lanes; ++lane) {
    if (lane == 0 || !in_step_) {
      epoch = numbers[lane] / sizes.per_epoch;
      places_[lane] = numbers[lane] % sizes.per_epoch * sizes.usual;
    }
    is_stale |= std::exchange(epochs_[lane], epoch) != epoch;
  }
  if (is_stale) seed(epochs_);
}

bool SampleBank::learn_runs(int lanes, const LaneWords& runs) {
  if (lanes <= stem_lanes_ && std::equal(runs.begin(), runs.begin() + lanes, stem_runs_.begin()))
    return false;
  for (int lane = 0; lane < lanes; ++lane) {
    if (lane < stem_lanes_ && runs[lane] == stem_runs_[lane]) continue;
    StreamKey key = first_;
    key.replication += stem_runs_[lane] = runs[lane];
    const StreamState stem = stem_of(key);
    for (std::size_t i = 0; i < stem.size(); ++i) stems_[i][lane] = stem[i];
  }
  stem_lanes_ = std::max(stem_lanes_, lanes);
  return true;
}

void SampleBank::seed(const LaneWords& substreams) {
  streams_.seed(lanes_, [&](int word, int lane) {
    return mix_each(load_words(&stems_[word][lane]) ^ load_words(&substreams[lane]));
  });
  if (problem_.sampling().population > 0) next_words(1, shuffle_seeds_.data());
}

void SampleBank::draw(int count, Rows words, Rows block) {
  auto* const room = reinterpret_cast<std::uint64_t*>(words.data);
  if (problem_.sampling().population > 0) {
    next_members(count, room);
  } else {
    next_words(count * problem_.sampling().words, room);
  }
  drawn_ += count;
  problem_.make_block(room, count, lanes_, block);
}

void SampleBank::next_words(int rows, std::uint64_t* words) {
  const std::ptrdiff_t stride = whole_vectors(lanes_);
  streams_.next(first_lanes(whole_vectors(lanes_)), words, rows);
  for (std::ptrdiff_t row = stride < batch_capacity ? rows - 1 : 0; row > 0; --row) {
    std::memmove(words + row * batch_capacity, words + row * stride, stride * sizeof *words);
  }
}

void SampleBank::next_members(int count, std::uint64_t* words) {
  const int width = whole_vectors(lanes_);
  if (!in_step_) {
    for (int lane = 0; lane < width; ++lane) {
      const int like = lane < lanes_ ? lane : 0;
      shuffle_.fill(&shuffle_seeds_[like], 1, places_[like] + drawn_, count, words + lane,
                    batch_capacity);
    }
    return;
  }
  const int together = takes_all_ ? 1 : Shuffle::most_at_once / width;
  for (int i = 0; i < count; i += together, words += together * batch_capacity) {
    if (takes_all_) {
      std::fill_n(words, width, drawn_ + i);
    } else {
      shuffle_.fill(shuffle_seeds_.data(), width, places_[0] + drawn_ + i,
                    std::min(together, count - i), words, batch_capacity);
    }
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
