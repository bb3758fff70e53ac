#include "engine/random/sample_tape.hpp"

#include <algorithm>
#include <numeric>

#include "engine/random/tape.hpp"

namespace monro {
inline namespace MONRO_LANES {

Rows SampleShelf::take(std::int64_t rows) {
  constexpr std::int64_t most_rows = (32 << 20) / (batch_capacity * sizeof(double));
  if (taken_ + rows > most_rows) return {};
  taken_ += rows;
  return arena_.uninitialised(static_cast<int>(rows));
}

double SampleShelf::load() const { return static_cast<double>(taken_) / draws_per_slice; }

void SampleShelf::clear() {
  arena_.clear();
  taken_ = 0;
  ++turn_;
}

SampleTape::SampleTape(const SampledProblem& problem, const StreamKey& first, int replications,
                       SampleShelf& shelf)
    : problem_(problem),
      purpose_(first.purpose),
      replications_(replications),
      shelf_(shelf),
      bank_(problem, first),
      entries_(entry_count) {
  std::iota(runs_.begin(), runs_.end(), 0);
}

bool SampleTape::serves(const SampledProblem& problem, Purpose purpose) const {
  return purpose == purpose_ && problem.sampling().source == problem_.sampling().source &&
         problem.sizes().usual == problem_.sizes().usual &&
         problem.sampling().reshuffled == problem_.sampling().reshuffled;
}

Rows SampleTape::draw(std::uint64_t number, Rows room_for_words) {
  const int width = problem_.sampling().width;
  const std::int64_t size = problem_.sizes().of(number);
  const Rows samples = shelf_.take(size * width);
  if (!samples) return {};
  LaneWords numbers;
  numbers.fill(number);
  bank_.start(replications_, runs_, numbers);
  problem_.for_each_block(size, [&](std::int64_t first, int count) {
    bank_.draw(count, room_for_words,
               samples.slice(static_cast<int>(first) * width, count * width));
  });
  entries_[number % entry_count] = {number, shelf_.turn(), samples};
  return samples;
}

}  // namespace MONRO_LANES
}  // namespace monro
