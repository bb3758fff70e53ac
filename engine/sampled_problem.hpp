// f(x) = E F(x, xi), for an F that can be evaluated on any given sample xi.
//
// A subclass turns random words into samples, and gives F and its gradient lane by lane. A lane is
// a run when an SA solver measures a minibatch, and a sample when an SAA solver averages at one x.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/options.hpp"
#include "engine/problem.hpp"

namespace monro {

struct Sampling {
  int width = 1;  // numbers in one xi
  int words = 1;  // random words that make one xi
  // Above 0, xi is one of this many members, drawn without replacement; its word is its index.
  std::int64_t population = 0;
};

class SampledProblem : public Problem {
 public:
  // facts.samples_per_measurement is the size of a minibatch: see minibatch_size.
  SampledProblem(ProblemFacts facts, const Sampling& sampling);

  const Sampling& sampling() const { return sampling_; }

  // Word j of a lane's sample is words[j * batch_capacity + lane]. Idle lanes hold valid words.
  virtual void make_samples(const std::uint64_t* words, int lanes, Rows xi) const = 0;
  virtual void value_given(const Points& at, Rows xi, Row f) const = 0;
  virtual void gradient_given(const Points& at, Rows xi, Rows g) const = 0;

  // Means over the first samples_per_measurement samples of each lane's stream.
  void sampled_value(const Points& at, const StreamKey* keys, Row f) const final;
  void sampled_gradient(const Points& at, const StreamKey* keys, Rows g) const final;

 private:
  Sampling sampling_;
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
  std::uint64_t member(std::uint64_t index) const;

  RandomStream stream_;
  Sampling sampling_;
  std::uint64_t shuffle_seed_ = 0;
  std::uint64_t side_ = 0;  // of the least square that holds the population
  int rounds_ = 0;
};

// batch_size, and batch_fraction for a finite population.
std::vector<OptionSpec> minibatch_options(bool finite_population = false);
std::int64_t minibatch_size(const Options& options, std::int64_t population = 0);

}  // namespace monro
