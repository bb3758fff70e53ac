#include "engine/random/sample_bank.hpp"

#include <algorithm>
#include <cstring>

namespace monro {
inline namespace MONRO_LANES {

SampleBank::SampleBank(const SampledProblem& problem, const StreamKey& first)
    : problem_(problem),
      first_(first),
      takes_all_(problem.facts().samples_per_measurement == problem.sampling().population),
      shuffle_(problem.sampling().population),
      streams_(first) {}

void SampleBank::start(int lanes, const LaneWords& runs, const LaneWords& numbers) {
  lanes_ = lanes;
  drawn_ = 0;
  if (takes_all_) return;
  if (lanes > stem_lanes_ || !std::equal(runs.begin(), runs.begin() + lanes, stem_runs_.begin())) {
    for (int lane = 0; lane < lanes; ++lane) {
      if (lane < stem_lanes_ && runs[lane] == stem_runs_[lane]) continue;
      StreamKey key = first_;
      key.replication += stem_runs_[lane] = runs[lane];
      const StreamState stem = stem_of(key);
      for (std::size_t i = 0; i < stem.size(); ++i) stems_[i][lane] = stem[i];
    }
    stem_lanes_ = std::max(stem_lanes_, lanes);
  }
  streams_.seed(lanes, [&](int word, int lane) {
    return mix_each(load_words(&stems_[word][lane]) ^ load_words(&numbers[lane]));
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
  const int together = takes_all_ ? 1 : Shuffle::most_at_once / width;
  for (int i = 0; i < count; i += together, words += together * batch_capacity) {
    if (takes_all_) {
      std::fill_n(words, width, drawn_ + i);
    } else {
      shuffle_.fill(shuffle_seeds_.data(), width, drawn_ + i, std::min(together, count - i), words,
                    batch_capacity);
    }
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
