// Intervals that have a closed form.
#pragma once

#include <map>
#include <mutex>
#include <tuple>

#include "analysis/statistics/descriptive.hpp"

namespace monro {

// P(X >= successes) for binomial X.
double binomial_tail(std::int64_t successes, std::int64_t trials, double probability);

// Two-sided intervals at one level. Threads may share it.
class Confidence {
 public:
  // So many `comparisons` hold at once (Bonferroni).
  explicit Confidence(double level, double comparisons = 1);

  double alpha() const { return alpha_; }
  double z() const;
  double t(double degrees_of_freedom) const;

  Interval mean(const Moments& moments) const;                   // Student
  Interval sd(const Moments& moments, double kurtosis) const;    // needs no normal law
  Interval share(std::int64_t count, std::int64_t total) const;  // Clopper and Pearson
  // Two order statistics for each probability, which hold its quantile under any law. A side is
  // unbounded if the values are too few. Reorders them.
  std::vector<Interval> quantiles(std::span<double> values,
                                  std::span<const double> probabilities) const;

 private:
  enum class Kind { t, share_low, rank_below };

  // Cells mostly ask the same questions, and each answer takes an iterative search.
  template <class Compute>
  double remembered(Kind kind, double a, double b, const Compute& compute) const;
  std::size_t rank_below(std::int64_t count, double probability) const;

  double alpha_;
  mutable std::mutex mutex_;
  mutable std::map<std::tuple<Kind, double, double>, double> answers_;
};

}  // namespace monro
