// f(x) = E F(x, xi), for an F that can be evaluated on any given sample xi.
//
// A subclass turns random words into samples, and gives F and its gradient lane by lane. A lane is
// a run when an SA solver measures a minibatch, and a sample when an SAA solver averages at one x.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <memory>
#include <vector>

#include "engine/options.hpp"
#include "engine/problem.hpp"
#include "engine/term_sums.hpp"

namespace monro {

struct Sampling {
  int width = 1;  // numbers in one xi
  int words = 1;  // random words that make one xi
  // Above 0, xi is one of this many members, drawn without replacement; its word is its index.
  std::int64_t population = 0;
  // Problems with one source, such as a table, make the same xi of the same words, and so can share
  // them. By default each problem is its own.
  const void* source = nullptr;
  bool pure = false;         // F never throws and has no other effect, as in Problem::is_pure
  bool closed_form = false;  // the true f takes no pass over the population
  int together = 1;          // the most samples in a block; the engine sets it for joined calls
  bool reshuffled = false;   // minibatches go through the population in epochs
};

// The sizes of a stream's minibatches, which are numbered from 0.
struct MinibatchSizes {
  std::int64_t usual = 1;
  std::int64_t per_epoch = 0;  // 0 if each is drawn afresh
  std::int64_t last = 1;       // of an epoch

  bool differ() const { return last != usual; }
  std::int64_t of(std::uint64_t number) const { return usual_ones_from(number) > 0 ? usual : last; }
  std::int64_t usual_ones_from(std::uint64_t number) const {
    if (!differ()) return std::numeric_limits<std::int64_t>::max();
    return per_epoch - 1 - static_cast<std::int64_t>(number % per_epoch);
  }
  // The steps that a budget pays for, if each costs `cost` times the mean size.
  std::int64_t steps_within(std::int64_t budget, std::int64_t cost) const;
};

class SampledProblem : public Problem {
 public:
  // facts.samples_per_measurement is the size of a minibatch: see minibatch_size.
  SampledProblem(ProblemFacts facts, const Sampling& sampling);

  const Sampling& sampling() const { return sampling_; }
  const MinibatchSizes& sizes() const { return sizes_; }

  // Word j of a lane's sample is words[j * batch_capacity + lane]. Idle lanes hold valid words up
  // to the end of a vector.
  virtual void make_samples(const std::uint64_t* words, int lanes, Rows xi) const = 0;
  virtual void value_given(const Points& at, Rows xi, Row f) const = 0;
  virtual void gradient_given(const Points& at, Rows xi, Rows g) const = 0;

  // A minibatch is drawn and summed in blocks, which by default are single samples. A problem that
  // is quicker on several lays out `count` of them as it likes, in count * width rows.
  virtual void make_block(const std::uint64_t* words, int count, int lanes, Rows block) const;
  virtual void sum_values(const Points& at, Rows block, int count, Row f) const;
  virtual void sum_gradients(const Points& at, Rows block, int count, Rows g) const;

  // Calls use(first, count) for each block of a minibatch.
  template <class Use>
  void for_each_block(std::int64_t size, Use use) const {
    for (std::int64_t first = 0; first < size; first += sampling_.together) {
      use(first, static_cast<int>(std::min<std::int64_t>(sampling_.together, size - first)));
    }
  }

  // For averages at one x. The default puts a sample in each lane.
  virtual std::unique_ptr<TermAdder> make_adder() const;

 private:
  Sampling sampling_;
  MinibatchSizes sizes_;
};

// The samples xi_0, xi_1, ... of one stream. Each is a function of the key and its index alone, so
// a sample can grow, shrink and be read again without being stored.
class SampleStream {
 public:
  SampleStream() = default;
  SampleStream(const StreamKey& key, const Sampling& sampling);

  // The words of samples [first, first + count) into consecutive lanes, laid out for make_samples.
  void fill(std::int64_t first, int count, std::uint64_t* words);

 private:
  RandomStream stream_;
  int words_ = 1;
  std::int64_t population_ = 0;
  std::uint64_t shuffle_seed_ = 0;
};

// Null unless the problem is one.
inline const SampledProblem* as_sampled(const Problem& problem) {
  return problem.facts().samples_per_measurement > 0 ? static_cast<const SampledProblem*>(&problem)
                                                     : nullptr;
}

// Single samples, if the problem draws none.
inline MinibatchSizes minibatch_sizes(const Problem& problem) {
  return as_sampled(problem) != nullptr ? as_sampled(problem)->sizes() : MinibatchSizes{};
}
// The rows of its table, or 0.
inline std::int64_t population_of(const Problem& problem) {
  return as_sampled(problem) != nullptr ? as_sampled(problem)->sampling().population : 0;
}

// batch_size, and for a finite population batch_fraction and sampling.
std::vector<OptionSpec> minibatch_options(bool finite_population = false);
std::int64_t minibatch_size(const Options& options, std::int64_t population = 0);
// Gives the size, or throws OptionError.
std::int64_t checked_minibatch_size(double size, std::int64_t population);

}  // namespace monro
