#include "engine/sampled_problem.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace monro {
namespace {

ProblemFacts with_population(ProblemFacts facts, const Sampling& sampling) {
  if (sampling.population > 0) facts.constants["N"] = static_cast<double>(sampling.population);
  return facts;
}

// `evaluate(xi, term)` gives one term of the mean in every lane. Terms are added in stream order.
template <class Evaluate>
void minibatch_mean(const SampledProblem& problem, const Points& at, const StreamKey* keys,
                    Rows mean, Evaluate evaluate) {
  const Sampling& sampling = problem.sampling();
  const std::int64_t size = problem.facts().samples_per_measurement;
  const bool everyone = size == sampling.population;
  const LaneSet drawing = everyone ? 0 : at.wanted & first_lanes(at.lanes);
  std::array<SampleStream, batch_capacity> streams;
  for (const int lane : EachLane{drawing}) streams[lane] = SampleStream(keys[lane], sampling);

  std::vector<std::uint64_t> words(sampling.words * batch_capacity);
  const RowBuffer buffer(sampling.width + mean.size());
  const Rows xi = buffer.rows().slice(0, sampling.width);
  const Rows term = buffer.rows().slice(sampling.width, mean.size());
  for (std::int64_t j = 0; j < size; ++j) {
    if (everyone) std::fill(words.begin(), words.end(), j);
    for (const int lane : EachLane{drawing}) streams[lane].fill(j, 1, &words[lane]);
    problem.make_samples(words.data(), at.lanes, xi);
    evaluate(xi, j == 0 ? mean : term);
    if (j == 0) continue;
    for (int i = 0; i < mean.size(); ++i) {
      for (const Pack p : at.packs()) mean[i][p] += term[i][p];
    }
  }
  if (size == 1) return;
  for (int i = 0; i < mean.size(); ++i) {
    for (const Pack p : at.packs()) mean[i][p] /= static_cast<double>(size);
  }
}

}  // namespace

SampledProblem::SampledProblem(ProblemFacts facts, const Sampling& sampling)
    : Problem(with_population(std::move(facts), sampling)), sampling_(sampling) {}

void SampledProblem::sampled_value(const Points& at, const StreamKey* keys, Row f) const {
  minibatch_mean(*this, at, keys, Rows{f.data, 1},
                 [&](Rows xi, Rows term) { value_given(at, xi, term[0]); });
}

void SampledProblem::sampled_gradient(const Points& at, const StreamKey* keys, Rows g) const {
  minibatch_mean(*this, at, keys, g, [&](Rows xi, Rows term) { gradient_given(at, xi, term); });
}

SampleStream::SampleStream(const StreamKey& key, const Sampling& sampling)
    : stream_(key), sampling_(sampling) {
  if (sampling.population == 0) return;
  shuffle_seed_ = stream_.word();
  side_ = static_cast<std::uint64_t>(std::ceil(std::sqrt(sampling.population)));
  // Two rounds cut the dependence between two members by a factor of about `side_`.
  const int bits = std::max(1, static_cast<int>(std::bit_width(side_)) - 1);
  rounds_ = 2 * std::max(3, 18 / bits);
}

void SampleStream::fill(std::int64_t first, int count, std::uint64_t* words) {
  if (sampling_.population > 0) {
    for (int lane = 0; lane < count; ++lane) words[lane] = member(first + lane);
    return;
  }
  stream_.seek(first * sampling_.words);
  if (sampling_.words == 1) return stream_.fill_words(words, count);
  for (int lane = 0; lane < count; ++lane) {
    stream_.fill_words(words + lane, sampling_.words, batch_capacity);
  }
}

// A random permutation that needs no table: a Feistel network on the cells of a square, applied
// again while the result lies outside the population. Its round functions are outputs of
// SplitMix64.
std::uint64_t SampleStream::member(std::uint64_t index) const {
  constexpr std::uint64_t splitmix_increment = 0x9e3779b97f4a7c15;
  std::uint64_t row = index / side_;
  std::uint64_t column = index % side_;
  do {
    for (int round = 0; round < rounds_; ++round) {
      const std::uint64_t hash = mix(shuffle_seed_ + (round * side_ + column) * splitmix_increment);
      const std::uint64_t shifted = row + ((hash >> 32) * side_ >> 32);
      row = column;
      column = std::min(shifted, shifted - side_);  // modulo side_, since the difference wraps
    }
    index = row * side_ + column;
  } while (index >= static_cast<std::uint64_t>(sampling_.population));
  return index;
}

std::vector<OptionSpec> minibatch_options(bool finite_population) {
  const OptionSpec size{
      .name = "batch_size",
      .description = "samples in one measurement of an SA solver (1 if not given)",
      .kind = OptionKind::integer,
      .range = {.low = 1, .high = 1e9},
      .optional = true};
  if (!finite_population) return {size};
  return {size,
          {.name = "batch_fraction",
           .description = "batch_size as a share of the rows, rounded down",
           .range = {.low = 0, .high = 1, .low_open = true},
           .optional = true}};
}

std::int64_t minibatch_size(const Options& options, std::int64_t population) {
  const std::optional<double> size = options.find("batch_size");
  const std::optional<double> fraction = options.find("batch_fraction");
  const auto rows = static_cast<double>(population);
  if (size && fraction) {
    throw OptionError("batch_fraction", "give batch_size or batch_fraction, not both");
  }
  if (fraction) {
    // 0.29 * 100 falls just short of 29.
    const auto share = static_cast<std::int64_t>(*fraction * rows * (1 + 1e-15));
    if (share > 0) return share;
    throw OptionError("batch_fraction",
                      fmt::format("{} of {} rows is less than one row", *fraction, population));
  }
  if (population > 0 && size.value_or(1) > rows) {
    throw OptionError("batch_size", fmt::format("must be at most the {} rows of the data, not {}",
                                                population, size.value_or(1)));
  }
  return static_cast<std::int64_t>(size.value_or(1));
}

}  // namespace monro
