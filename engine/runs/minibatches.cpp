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

Minibatch Minibatch::by_lane(Purpose purpose, Row numbers, LaneSet lanes) {
  if (lanes == 0) return {purpose};
  const double first = numbers.lane(std::countr_zero(lanes));
  for (const Pack p : Packs{lanes_spanned(lanes)}) {
    if ((p.lanes(numbers[p] != first) & lanes) != 0) return {purpose, 0, numbers};
  }
  return {purpose, static_cast<std::uint64_t>(first)};
}

LaneSet Minibatches::cut_short(const Minibatch& minibatch, LaneSet lanes) const {
  const MinibatchSizes& sizes = problem_.sizes();
  if (!sizes.differ()) return 0;
  if (!minibatch.numbers) return sizes.of(minibatch.number) == sizes.last ? lanes : 0;
  LaneSet cut = 0;
  for (const int lane : EachLane{lanes})
    if (sizes.of(minibatch.number_in(lane)) == sizes.last) cut |= one_lane(lane);
  return cut;
}

[[gnu::noinline]] void Minibatches::measure(const Points& at, const Minibatch& minibatch,
                                            bool gradient, Rows mean) {
  const MinibatchSizes& sizes = problem_.sizes();
  const LaneSet cut = cut_short(minibatch, at.wanted);
  if (cut != at.wanted)
    measure_alike({at.x, at.lanes, at.wanted & ~cut}, minibatch, {gradient, sizes.usual}, mean);
  if (cut == 0) return;
  const Rows of_cut = room_for_vector(3).slice(0, mean.size());
  measure_alike({at.x, at.lanes, cut}, minibatch, {gradient, sizes.last}, of_cut);
  for (int i = 0; i < mean.size(); ++i) {
    for (const Pack p : at.packs()) mean[i][p] = select(p.mask(cut), of_cut[i][p], mean[i][p]);
  }
}

inline void Minibatches::measure_alike(const Points& at, const Minibatch& minibatch, Mean what,
                                       Rows mean) {
  const Rows samples = from_tape(at, minibatch);
  if (!samples) return draw_and_average(at, minibatch, what, mean);
  if (!seating_.in_order) return average_by_run(at, samples, what, mean);
  average(at, samples, what, mean);
}

Rows Minibatches::from_tape(const Points& at, const Minibatch& minibatch) {
  Source& source = source_for(minibatch.purpose);
  if (!source.has_read) {
    source.has_read = true;
    source.tape = tile_.sample_tape(problem_, minibatch.purpose);
  }
  if (source.tape == nullptr || minibatch.numbers) return {};
  return source.tape->read(minibatch.number, std::popcount(at.wanted), room_for_words());
}

// The blocks' sums are added in the order of the stream.
template <class BlockAt>
void Minibatches::average_blocks(const Points& at, Mean what, Rows mean, BlockAt block_at) const {
  problem_.for_each_block(what.size, [&](std::int64_t first, int count) {
    const Rows sum = first == 0 ? mean : room_for_vector(0).slice(0, mean.size());
    if (what.of_gradients) {
      problem_.sum_gradients(at, block_at(first, count), count, sum);
    } else {
      problem_.sum_values(at, block_at(first, count), count, sum[0]);
    }
    for (int i = 0; first > 0 && i < mean.size(); ++i) {
      for (const Pack p : at.packs()) mean[i][p] += sum[i][p];
    }
  });

  const auto size = static_cast<std::uint64_t>(what.size);
  if (size == 1) return;
  const Vec divisor = static_cast<double>(size), inverse = 1 / divisor;
  const bool exact_inverse = std::has_single_bit(size);
  for (int i = 0; i < mean.size(); ++i) {
    for (const Pack p : at.packs())
      mean[i][p] = exact_inverse ? mean[i][p] * inverse : mean[i][p] / divisor;
  }
}

void Minibatches::average(const Points& at, Rows samples, Mean what, Rows mean) const {
  const int width = problem_.sampling().width;
  average_blocks(at, what, mean, [&](std::int64_t first, int count) {
    return samples.slice(static_cast<int>(first) * width, count * width);
  });
}

// Runs have changed lanes. The points go to the samples, which are the larger by far.
void Minibatches::average_by_run(const Points& at, Rows samples, Mean what, Rows mean) const {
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
  average(by_run, samples, what, mean_by_run);
  move_lanes(mean_by_run, seating_.run, at.lanes, mean);
}

void Minibatches::draw_and_average(const Points& at, const Minibatch& minibatch, Mean what,
                                   Rows mean) {
  std::unique_ptr<SampleBank>& bank = source_for(minibatch.purpose).bank;
  if (!bank) {
    StreamKey first = first_;
    first.purpose = minibatch.purpose;
    bank = std::make_unique<SampleBank>(problem_, first);
  }
  LaneWords numbers;
  numbers.fill(minibatch.number_in(std::countr_zero(at.wanted)));
  for (const int lane : EachLane{minibatch.numbers ? at.wanted : 0})
    numbers[lane] = minibatch.number_in(lane);
  bank->start(at.lanes, seating_.run, numbers);

  const int width = problem_.sampling().width;
  const Rows words = room_for_words(), room = tile_.room_for_samples(block_size_ * width);
  average_blocks(at, what, mean, [&](std::int64_t, int count) {
    const Rows block = room.slice(0, count * width);
    bank->draw(count, words, block);
    return block;
  });
}

}  // namespace MONRO_LANES
}  // namespace monro
