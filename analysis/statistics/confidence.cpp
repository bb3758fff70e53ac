// The part of statistics.hpp that needs Boost's distributions.
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>

#include <cmath>

#include "analysis/statistics/statistics.hpp"

namespace monro {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

}  // namespace

double binomial_tail(std::int64_t successes, std::int64_t trials, double probability) {
  if (successes <= 0) return 1;
  return boost::math::ibeta(static_cast<double>(successes),
                            static_cast<double>(trials - successes + 1), probability, InDoubles{});
}

Confidence::Confidence(double level, double comparisons)
    : alpha_((1 - level) / std::max(1.0, comparisons)) {}

template <class Compute>
double Confidence::remembered(Kind kind, double a, double b, const Compute& compute) const {
  const std::lock_guard lock(mutex_);
  const auto found = answers_.find({kind, a, b});
  return found != answers_.end() ? found->second : answers_[{kind, a, b}] = compute();
}

double Confidence::z() const { return std::sqrt(2.0) * boost::math::erfc_inv(alpha_, InDoubles{}); }

double Confidence::t(double degrees_of_freedom) const {
  if (!(degrees_of_freedom >= 1)) return not_a_number;
  return remembered(Kind::t, degrees_of_freedom, 0, [&] {
    return -quantile(boost::math::students_t_distribution<double, InDoubles>(degrees_of_freedom),
                     alpha_ / 2);
  });
}

Interval Confidence::mean(const Moments& moments) const {
  const double half = t(moments.count - 1) * std::sqrt(moments.variance / moments.count);
  return {moments.mean - half, moments.mean + half};
}

Interval Confidence::share(std::int64_t count, std::int64_t total) const {
  if (total == 0) return {};
  const auto low = [&](double successes) {
    return remembered(Kind::share_low, successes, total, [&] {
      if (successes == 0) return 0.0;
      return boost::math::ibeta_inv(successes, total - successes + 1, alpha_ / 2, InDoubles{});
    });
  };
  return {low(count), 1 - low(total - count)};
}

Interval Confidence::median(std::span<double> values) const {
  if (values.empty()) return {};
  const std::int64_t count = std::ssize(values);
  // The k-th smallest value is above the median if at least count - k + 1 values are.
  const auto k = static_cast<std::size_t>(remembered(Kind::median_rank, count, 0, [&] {
    std::int64_t safe = 0;
    for (std::int64_t unsafe = count / 2 + 1; unsafe - safe > 1;) {
      const std::int64_t tried = (safe + unsafe) / 2;
      (binomial_tail(count - tried + 1, count, 0.5) <= alpha_ / 2 ? safe : unsafe) = tried;
    }
    return static_cast<double>(safe);
  }));
  if (k == 0) return {-infinity, infinity};
  const std::array<std::size_t, 2> ranks{k - 1, values.size() - k};
  select_ranks(values, ranks);
  return {values[ranks[0]], values[ranks[1]]};
}

}  // namespace monro
