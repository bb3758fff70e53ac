// Stands in for the true f of a sampled problem that has no closed form: the mean over one Latin
// hypercube sample, which is the same for every run, seed and study.
#pragma once

#include <algorithm>

#include "engine/options.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {

class ReferenceSample {
 public:
  static OptionSpec option();
  static void stand_in(const Options& options, ProblemFacts& facts);  // says so in the facts

  // What tells the error of the mean. The sample's own parts cost nothing, but scatter as if it
  // were not stratified, which overstates that error many times where F has a few random variables
  // and is nearly additive in them. Small hypercubes beside it double the cost, and do not.
  enum class Parts { own, hypercubes };

  // Throws OptionError if the sample is too large to keep.
  ReferenceSample(const SampledProblem& problem, const Options& options, Parts parts = Parts::own);

  void value(const Points& at, Row f) const;
  void value_in_parts(const Points& at, Rows f) const;
  void gradient(const Points& at, Rows g) const;

 private:
  int part_count() const { return std::min(size_, reference_parts); }
  int size_of(int part) const { return (size_ - part + reference_parts - 1) / reference_parts; }
  RowBuffer make(int hypercubes) const;
  template <class Evaluate, class Use>
  void add_up(const Points& at, const RowBuffer& samples, int width, Evaluate evaluate,
              Use use) const;
  double mean_of(Row sums) const;
  template <class Use>
  void add_up_values(const Points& at, const RowBuffer& samples, Use use) const;
  template <class Use>
  void add_up_gradients(const Points& at, const RowBuffer& samples, Use use) const;

  const SampledProblem& problem_;
  int size_;
  RowBuffer samples_, hypercubes_;  // sample i is in part i mod reference_parts
};

}  // namespace monro
