// Stands in for the true f of a sampled problem that has no closed form: the mean over one Latin
// hypercube sample, which is the same for every run, seed and study.
#pragma once

#include <string>
#include <vector>

#include "engine/options.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {

class ReferenceSample {
 public:
  static OptionSpec option();
  static void stand_in(const Options& options, ProblemFacts& facts);  // says so in the facts

  // Throws OptionError if the sample is too large to keep.
  ReferenceSample(const SampledProblem& problem, const Options& options);

  void value(const Points& at, Row f) const;
  void gradient(const Points& at, Rows g) const;

 private:
  template <class Evaluate>
  void mean(const Points& at, Rows result, Evaluate evaluate) const;
  Rows block(int first) const;

  const SampledProblem& problem_;
  int size_;
  RowBuffer samples_;
};

}  // namespace monro
