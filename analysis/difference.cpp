#include "analysis/difference.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace monro {
namespace {

Moments moments_of_survivors(std::span<const double> values) {
  std::vector<double> finite(values.begin(), values.end());
  std::erase_if(finite, [](double value) { return !std::isfinite(value); });
  return moments_of(finite);
}

// Two sample medians are correlated as the sides of them on which paired values fall. The z^2
// made-up independent pairs keep a small sample from claiming that they move exactly together.
double correlation_of_medians(const MedianOfRuns& a, const MedianOfRuns& b, double z) {
  const auto side = [](double value, double median) { return (value > median) - (value < median); };
  std::int64_t agreement = 0;
  for (std::size_t run = 0; run < a.values.size(); ++run)
    agreement += side(a.values[run], a.median) * side(b.values[run], b.median);
  return agreement / (std::sqrt(1.0 * a.count * b.count) + z * z);
}

}  // namespace

MedianOfRuns::MedianOfRuns(std::span<const double> by_replication, const Confidence& confidence)
    : values(by_replication) {
  std::vector<double> finished(values.begin(), values.end());
  std::erase_if(finished, [](double value) { return std::isnan(value); });
  count = finished.size();
  median = quantile_of(finished, 0.5);
  interval = confidence.median(finished);
}

// Each end takes its variance from the matching ends of the two intervals (the method of variance
// estimates recovery), so it follows their skew and needs no moments.
Difference difference_of_medians(const MedianOfRuns& a, const MedianOfRuns& b, bool paired,
                                 const Confidence& confidence) {
  const double rho = paired ? correlation_of_medians(a, b, confidence.z()) : 0;
  const double estimate = a.median - b.median;
  const auto end = [&](double sign, double end_of_a, double end_of_b) {
    const double u = std::abs(end_of_a - a.median), v = std::abs(end_of_b - b.median);
    if (!std::isfinite(u + v)) {
      const double widest = end_of_a - end_of_b;
      return std::isnan(widest) ? sign * infinity : widest;
    }
    // sqrt(u^2 + v^2 - 2 rho u v), in a form that does not overflow
    return estimate + sign * std::hypot(u - rho * v, std::sqrt(1 - rho * rho) * v);
  };
  if (a.count == 0 || b.count == 0) return {};
  return {estimate,
          {end(-1, a.interval.low, b.interval.high), end(1, a.interval.high, b.interval.low)}};
}

Difference difference_of_means(std::span<const double> a, std::span<const double> b, bool paired,
                               const Confidence& confidence) {
  if (paired) {
    std::vector<double> differences(a.size());
    std::ranges::transform(a, b, differences.begin(), std::minus{});
    const Moments moments = moments_of_survivors(differences);
    return {moments.mean, confidence.mean(moments)};
  }
  const Moments of_a = moments_of_survivors(a), of_b = moments_of_survivors(b);
  const double u = of_a.variance / of_a.count, v = of_b.variance / of_b.count;
  const double estimate = of_a.mean - of_b.mean;
  if (u + v == 0) return {estimate, {estimate, estimate}};
  const double part = u / (u + v);
  const double freedom =
      1 / (part * part / (of_a.count - 1) + (1 - part) * (1 - part) / (of_b.count - 1));
  const double half = confidence.t(freedom) * std::sqrt(u + v);
  return {estimate, {estimate - half, estimate + half}};
}

// Given how many runs were lost in all, a's part of them is binomial if the two are alike. With
// pairs only those count in which just one was lost, which is McNemar's exact test.
bool loses_more_runs(std::span<const double> a, std::span<const double> b, bool paired,
                     const Confidence& confidence) {
  std::int64_t lost_a = 0, lost_b = 0, runs_a = 0, runs_b = 0;
  for (std::size_t run = 0; run < a.size(); ++run) {
    if (paired && (std::isnan(a[run]) || std::isnan(b[run]) || a[run] == b[run])) continue;
    lost_a += a[run] == infinity;
    lost_b += b[run] == infinity;
    runs_a += !std::isnan(a[run]);
    runs_b += !std::isnan(b[run]);
  }
  return lost_a > 0 && binomial_tail(lost_a, lost_a + lost_b, 1.0 * runs_a / (runs_a + runs_b)) <
                           confidence.alpha() / 2;
}

double share_of_wins(std::span<const double> a, std::span<const double> b) {
  double wins = 0, pairs = 0;
  for (std::size_t run = 0; run < a.size(); ++run) {
    if (std::isnan(a[run]) || std::isnan(b[run])) continue;
    wins += a[run] == b[run] ? 0.5 : a[run] < b[run];
    ++pairs;
  }
  return wins / pairs;
}

}  // namespace monro
