// f_N(x), the mean of F(x, xi_i) over the first N samples of a stream (Krejić and Krklec Jerinkić
// 2014, equation 15), with its gradient and their sample variances.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "engine/sampled_problem.hpp"
#include "engine/solver.hpp"
#include "solvers/saa/single_run.hpp"

namespace monro::saa {

// The option N of a cell, or the size of a smaller population.
std::int64_t full_sample_size(const SolverSetup& setup);

// The problem, its feasible set, the run that pays, and room to evaluate 64 samples at once. For
// one thread.
class Evaluator {
 public:
  explicit Evaluator(const SolverSetup& setup);

  const SampledProblem& problem() const { return problem_; }
  const FeasibleSet& feasible() const { return feasible_; }

  // Until there is a payer, evaluations are free.
  void set_payer(const SingleRun& run) { payer_.emplace(run); }
  bool charge(std::int64_t cost) { return !payer_ || payer_->charge(cost); }
  bool run_ended() const { return payer_ && !payer_->live(); }

  // Adds F and its gradient for `count` <= 64 samples. Null `samples` takes a population in order.
  void add_terms(const Vector& x, SampleStream* samples, std::int64_t first, int count,
                 TermSums* values, TermSums* gradients);
  Vector true_value(const Vector& x, bool gradient) const;

 private:
  const SampledProblem& problem_;
  const FeasibleSet& feasible_;
  std::optional<SingleRun> payer_;
  std::vector<std::uint64_t> words_;
  std::unique_ptr<TermAdder> adder_;
};

// The averages at one point, for any sample size. Each sample is charged once for its value and
// once for its gradient, as if they were stored; in fact only sums are, so a larger size adds
// terms and a smaller one starts again. What the run cannot pay for is NaN.
class SampleAverage {
 public:
  SampleAverage(Evaluator& evaluator, const StreamKey& key, Vector x);
  SampleAverage moved_to(Vector x) const;  // with the same samples
  // The first `size` samples in another order: from `first` on, and then those before it. Their
  // gradients are paid for already.
  SampleAverage rotated(std::int64_t first, std::int64_t size) const;

  const Vector& x() const { return x_; }
  Evaluator& evaluator() const { return *evaluator_; }

  // Saves a pass over the samples, if the gradient will be asked for at the size of the first
  // value.
  void expect_gradient() { expects_gradient_ = evaluator_->problem().sampling().pure; }

  double value(std::int64_t size);
  double standard_error(std::int64_t size);  // of the value; equation 17 is z times this
  Vector gradient(std::int64_t size);
  double gradient_variance(std::int64_t size);  // of one sample, summed over the variables

  // `v` without the entries of the variables that the gradient pushes against their bounds.
  Vector on_free_variables(Vector v, std::int64_t size);
  Vector free_gradient(std::int64_t size) { return on_free_variables(gradient(size), size); }

 private:
  struct Sums : TermSums {
    std::int64_t paid = 0;
    Vector of_everyone;  // from a closed form
  };
  struct Order {
    std::int64_t first = 0, period = std::numeric_limits<std::int64_t>::max();
  };

  SampleAverage(Evaluator& evaluator, const SampleStream& samples, Order order, Vector x);
  bool pay_for(std::int64_t size, Sums& sums);
  bool sum_up_to(std::int64_t size, Sums& sums);
  Vector means(std::int64_t size, Sums& sums);

  Evaluator* evaluator_;
  SampleStream samples_;
  Order order_;
  Vector x_;
  Sums values_, gradients_;
  bool expects_gradient_ = false;
};

}  // namespace monro::saa
