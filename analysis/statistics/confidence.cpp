#include "analysis/statistics/confidence.hpp"

#include <boost/math/distributions/students_t.hpp>
#include <boost/math/special_functions/beta.hpp>
#include <boost/math/special_functions/erf.hpp>

#include <algorithm>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"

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
  const double error = std::isnormal(moments.variance) ? std::sqrt(moments.variance / moments.count)
                                                       : moments.sd / std::sqrt(moments.count);
  const double half = t(moments.count - 1) * error;
  return {moments.mean - half, moments.mean + half};
}

// The logarithm of a sample variance has about the variance below, as has that of a chi-square
// with 2 / variance degrees of freedom.
Interval Confidence::sd(const Moments& moments, double kurtosis) const {
  const auto count = static_cast<double>(moments.count);
  if (count < 2) return {};
  if (count < 4) return {0, infinity};
  if (moments.sd == 0) return {0, 0};
  const double variance = (kurtosis - (count - 3) / count) / (count - 1);
  if (!std::isfinite(variance)) return {};
  constexpr double as_good_as_normal = 200;
  const double freedom =
      std::clamp(std::floor(2 / variance), 1.0, std::min(count - 1, as_good_as_normal));
  const double ratio = scalar::exp(t(freedom) * std::sqrt(variance) / 2);
  return {moments.sd / ratio, moments.sd * ratio};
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

// From 1, of the greatest value that is safely below the quantile; 0 if none is. The k-th smallest
// is above it only if at least count - k + 1 values are.
std::size_t Confidence::rank_below(std::int64_t count, double probability) const {
  return static_cast<std::size_t>(remembered(Kind::rank_below, count, probability, [&] {
    std::int64_t safe = 0;
    for (std::int64_t unsafe = count + 1; unsafe - safe > 1;) {
      const std::int64_t tried = (safe + unsafe) / 2;
      (binomial_tail(count - tried + 1, count, 1 - probability) <= alpha_ / 2 ? safe : unsafe) =
          tried;
    }
    return static_cast<double>(safe);
  }));
}

std::vector<Interval> Confidence::quantiles(std::span<double> values,
                                            std::span<const double> probabilities) const {
  std::vector<Interval> intervals(probabilities.size());
  if (values.empty()) return intervals;
  std::vector<std::size_t> ends;  // from 0; one that is not a position is unbounded
  for (const double probability : probabilities)
    ends.insert(ends.end(), {rank_below(std::ssize(values), probability) - 1,
                             values.size() - rank_below(std::ssize(values), 1 - probability)});
  std::vector<std::size_t> ranks = ends;
  std::erase_if(ranks, [&](std::size_t rank) { return rank >= values.size(); });
  std::ranges::sort(ranks);
  select_ranks(values, ranks);
  const auto at = [&](std::size_t rank, double beyond) {
    return rank < values.size() ? values[rank] : beyond;
  };
  for (std::size_t i = 0; i < intervals.size(); ++i)
    intervals[i] = {at(ends[2 * i], -infinity), at(ends[2 * i + 1], infinity)};
  return intervals;
}

}  // namespace monro
