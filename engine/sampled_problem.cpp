#include "engine/sampled_problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "engine/option_kinds.hpp"
#include "engine/random/shuffle.hpp"

namespace monro {
namespace {

ProblemFacts with_population(ProblemFacts facts, const Sampling& sampling) {
  if (sampling.population > 0) facts.constants["N"] = static_cast<double>(sampling.population);
  return facts;
}

class LaneAdder final : public TermAdder {
 public:
  explicit LaneAdder(const SampledProblem& problem)
      : problem_(problem),
        x_(problem.facts().n),
        xi_(problem.sampling().width),
        terms_(problem.facts().n) {}

  void add(std::span<const double> x, const std::uint64_t* words, int count, TermSums* values,
           TermSums* gradients) override {
    const Points at{x_.rows(), count, first_lanes(count)};
    for (int i = 0; i < at.x.size(); ++i) {
      if (std::bit_cast<std::uint64_t>(at.x[i].lane(0)) != std::bit_cast<std::uint64_t>(x[i]))
        at.x[i].fill(x[i]);
    }
    problem_.make_samples(words, count, xi_.rows());
    if (values != nullptr) {
      problem_.value_given(at, xi_.rows(), terms_.rows()[0]);
      add_terms(count, *values);
    }
    if (gradients != nullptr) {
      problem_.gradient_given(at, xi_.rows(), terms_.rows());
      add_terms(count, *gradients);
    }
  }

 private:
  void add_terms(int count, TermSums& sums) const {
    for (int i = 0; i < std::ssize(sums.sum); ++i) sums.add(i, terms_.rows()[i].data, count);
    sums.count += count;
  }

  const SampledProblem& problem_;
  RowBuffer x_, xi_, terms_;
};

}  // namespace

SampledProblem::SampledProblem(ProblemFacts facts, const Sampling& sampling)
    : Problem(with_population(std::move(facts), sampling)), sampling_(sampling) {
  if (sampling_.source == nullptr) sampling_.source = this;
  const std::int64_t size = this->facts().value_cost();
  // A whole minibatch or one sample: the sums of other blocks would round in another order.
  if (this->facts().joins_calls()) sampling_.together = size <= 1024 ? static_cast<int>(size) : 1;
  sizes_ = {.usual = size, .last = size};
  if (!sampling.reshuffled) return;
  sizes_.per_epoch = (sampling.population + size - 1) / size;
  sizes_.last = sampling.population - (sizes_.per_epoch - 1) * size;
}

std::int64_t MinibatchSizes::steps_within(std::int64_t budget, std::int64_t cost) const {
  if (!differ()) return budget / cost / usual;
  const __int128 epoch = (per_epoch - 1) * usual + last;
  return static_cast<std::int64_t>(static_cast<__int128>(budget) * per_epoch / (epoch * cost));
}

void SampledProblem::make_block(const std::uint64_t* words, int /*count*/, int lanes,
                                Rows block) const {
  make_samples(words, lanes, block);
}

void SampledProblem::sum_values(const Points& at, Rows block, int /*count*/, Row f) const {
  value_given(at, block, f);
}

void SampledProblem::sum_gradients(const Points& at, Rows block, int /*count*/, Rows g) const {
  gradient_given(at, block, g);
}

std::unique_ptr<TermAdder> SampledProblem::make_adder() const {
  return std::make_unique<LaneAdder>(*this);
}

SampleStream::SampleStream(const StreamKey& key, const Sampling& sampling)
    : stream_(key), words_(sampling.words), population_(sampling.population) {
  if (population_ > 0) shuffle_seed_ = stream_.word();
}

void SampleStream::fill(std::int64_t first, int count, std::uint64_t* words) {
  if (population_ > 0) {
    const Shuffle shuffle(population_);
    for (int i = 0; i < count; i += Shuffle::most_at_once) {
      shuffle.fill(&shuffle_seed_, 1, first + i, std::min(count - i, Shuffle::most_at_once),
                   words + i, 1);
    }
    return;
  }
  stream_.seek(first * words_);
  if (words_ == 1) return stream_.fill_words(words, count);
  for (int lane = 0; lane < count; ++lane) stream_.fill_words(words + lane, words_, batch_capacity);
}

std::vector<OptionSpec> minibatch_options(bool finite_population) {
  const OptionSpec size = optional_count(
      "batch_size", "samples in one measurement of an SA solver (1 if not given)", 1, 1e9);
  if (!finite_population) return {size};
  OptionSpec sampling =
      choice_option("sampling", "each minibatch is drawn afresh, or each epoch reshuffles the rows",
                    {{"fresh"}, {"reshuffle"}});
  sampling.column_if_given = true;
  return {size,
          optional_option("batch_fraction", "batch_size as a share of the rows, rounded down",
                          {.low = 0, .high = 1, .low_open = true}),
          sampling};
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
  return checked_minibatch_size(size.value_or(1), population);
}

std::int64_t checked_minibatch_size(double size, std::int64_t population) {
  if (population > 0 && size > static_cast<double>(population)) {
    throw OptionError("batch_size", fmt::format("must be at most the {} rows of the data, not {}",
                                                population, size));
  }
  return static_cast<std::int64_t>(size);
}

}  // namespace monro
