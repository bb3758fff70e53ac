// One rule for lost runs, those that diverged or failed: they are counted, means and variances
// leave them out, and quantiles take them as +infinity.
#pragma once

#include <cstdint>
#include <map>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include "engine/options.hpp"
#include "engine/status.hpp"

namespace monro {

constexpr bool survived(Status status) {
  return status == Status::converged || status == Status::exhausted;
}
constexpr bool lost(Status status) {
  return status == Status::diverged || status == Status::failed;
}

struct Counts {
  std::int64_t pending = 0, converged = 0, exhausted = 0, diverged = 0, failed = 0;

  static Counts of(std::span<const Status> statuses);
  Counts& operator+=(const Counts& more);
  std::int64_t lost() const { return diverged + failed; }
  std::int64_t runs() const { return converged + exhausted + lost(); }
  double lost_share() const { return static_cast<double>(lost()) / static_cast<double>(runs()); }
};

struct Interval {
  double low = not_a_number, high = not_a_number;
};

struct Moments {
  std::int64_t count = 0;
  double mean = not_a_number;
  double variance = not_a_number;  // with divisor count - 1
};
Moments moments_of(std::span<const double> values);

// Puts the values of the given ranks where sorting would put them. No value may be NaN.
void select_ranks(std::span<double> values, std::span<const std::size_t> ascending_ranks);

// Linear interpolation, as NumPy's default, but right beside infinities. Reorders `values`.
void quantiles_of(std::span<double> values, std::span<const double> probabilities,
                  std::span<double> quantiles);
double quantile_of(std::span<double> values, double probability);

// "q05", "median", "q97.5". Throws InputError unless all are distinct.
std::vector<std::string> quantile_names(std::span<const double> probabilities);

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
  Interval share(std::int64_t count, std::int64_t total) const;  // Clopper and Pearson
  // Two order statistics, for any distribution; unbounded if the values are too few. Reorders them.
  Interval median(std::span<double> values) const;

 private:
  enum class Kind { t, share_low, median_rank };

  // Cells mostly ask the same questions, and each answer takes an iterative search.
  template <class Compute>
  double remembered(Kind kind, double a, double b, const Compute& compute) const;

  double alpha_;
  mutable std::mutex mutex_;
  mutable std::map<std::tuple<Kind, double, double>, double> answers_;
};

}  // namespace monro
