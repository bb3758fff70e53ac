#include "engine/runs/minibatches.hpp"

#include <algorithm>
#include <bit>

namespace monro {
inline namespace MONRO_LANES {
namespace {

// Lane j of `to` gets lane sources[j] of `from`.
void move_lanes(Rows from, const LaneWords& sources, int lanes, Rows to) {
  for (const Pack p : Packs{lanes}) {
    const RawWords source = load_words(&sources[p.first]);
    for (int i = 0; i < from.size(); ++i) to[i][p] = gather(from[i].data, source);
  }
}

}  // namespace

Minibatches::Minibatches(const SampledProblem& problem, const StreamKey& first, Tile& tile,
                         const Seating& seating)
    : problem_(problem),
      first_(first),
      block_size_(static_cast<int>(std::min<std::int64_t>(
          problem.sampling().together, problem.facts().samples_per_measurement))),
      tile_(tile),
      seating_(seating) {}

[[gnu::noinline]] void Minibatches::measure(const Points& at, const Minibatch& minibatch,
                                            bool gradient, Rows mean) {
  const Rows samples = from_tape(at, minibatch);
  if (!samples) return draw_and_average(at, minibatch, gradient, mean);
  if (!seating_.in_order) return average_by_run(at, samples, gradient, mean);
  average(at, samples, gradient, mean);
}

Rows Minibatches::from_tape(const Points& at, const Minibatch& minibatch) {
  Source& source = source_for(minibatch.purpose);
  if (!source.has_read) {
    source.has_read = true;
    source.tape = tile_.sample_tape(problem_, minibatch.purpose);
  }
  if (source.tape == nullptr) return {};
  std::uint64_t number = minibatch.number;
  if (minibatch.numbers) {
    const double first = minibatch.numbers.lane(std::countr_zero(at.wanted));
    for (const Pack p : at.packs()) {
      if ((p.lanes(minibatch.numbers[p] != first) & at.wanted) != 0) return {};
    }
    number = static_cast<std::uint64_t>(first);
  }
  return source.tape->read(number, std::popcount(at.wanted), room_for_words());
}

// The blocks' sums are added in the order of the stream.
template <class BlockAt>
void Minibatches::average_blocks(const Points& at, bool gradient, Rows mean,
                                 BlockAt block_at) const {
  problem_.for_each_block([&](std::int64_t first, int count) {
    const Rows sum = first == 0 ? mean : room_for_vector(0).slice(0, mean.size());
    if (gradient) {
      problem_.sum_gradients(at, block_at(first, count), count, sum);
    } else {
      problem_.sum_values(at, block_at(first, count), count, sum[0]);
    }
    for (int i = 0; first > 0 && i < mean.size(); ++i) {
      for (const Pack p : at.packs()) mean[i][p] += sum[i][p];
    }
  });

  const auto size = static_cast<std::uint64_t>(problem_.facts().samples_per_measurement);
  if (size == 1) return;
  const Vec divisor = static_cast<double>(size), inverse = 1 / divisor;
  const bool exact_inverse = std::has_single_bit(size);
  for (int i = 0; i < mean.size(); ++i) {
    for (const Pack p : at.packs())
      mean[i][p] = exact_inverse ? mean[i][p] * inverse : mean[i][p] / divisor;
  }
}

void Minibatches::average(const Points& at, Rows samples, bool gradient, Rows mean) const {
  const int width = problem_.sampling().width;
  average_blocks(at, gradient, mean, [&](std::int64_t first, int count) {
    return samples.slice(static_cast<int>(first) * width, count * width);
  });
}

// Runs have changed lanes. The points go to the samples, which are the larger by far.
void Minibatches::average_by_run(const Points& at, Rows samples, bool gradient, Rows mean) const {
  LaneWords lane_of_run;
  lane_of_run.fill(std::countr_zero(at.wanted));
  LaneSet runs = 0;
  for (const int lane : EachLane{at.wanted}) {
    lane_of_run[seating_.run[lane]] = lane;
    runs |= one_lane(static_cast<int>(seating_.run[lane]));
  }
  const Points by_run{room_for_vector(1), lanes_spanned(runs), runs};
  const Rows mean_by_run = room_for_vector(2).slice(0, mean.size());
  move_lanes(at.x, lane_of_run, by_run.lanes, by_run.x);
  average(by_run, samples, gradient, mean_by_run);
  move_lanes(mean_by_run, seating_.run, at.lanes, mean);
}

void Minibatches::draw_and_average(const Points& at, const Minibatch& minibatch, bool gradient,
                                   Rows mean) {
  std::unique_ptr<SampleBank>& bank = source_for(minibatch.purpose).bank;
  if (!bank) {
    StreamKey first = first_;
    first.purpose = minibatch.purpose;
    bank = std::make_unique<SampleBank>(problem_, first);
  }
  LaneWords numbers;
  numbers.fill(minibatch.number);
  for (const int lane : EachLane{minibatch.numbers ? at.wanted : 0}) {
    numbers[lane] = static_cast<std::uint64_t>(minibatch.numbers.lane(lane));
  }
  bank->start(at.lanes, seating_.run, numbers);

  const int width = problem_.sampling().width;
  const Rows words = room_for_words(), room = tile_.room_for_samples(block_size_ * width);
  average_blocks(at, gradient, mean, [&](std::int64_t, int count) {
    const Rows block = room.slice(0, count * width);
    bank->draw(count, words, block);
    return block;
  });
}

}  // namespace MONRO_LANES
}  // namespace monro
