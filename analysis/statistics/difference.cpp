#include "analysis/statistics/difference.hpp"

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

// How far a median's interval reaches at a score of -1 and 1. An unbounded side counts as 0 here.
struct Reach {
  double down, up;

  explicit Reach(const MedianOfRuns& of)
      : down(bounded(of.median - of.interval.low)), up(bounded(of.interval.high - of.median)) {}
  static double bounded(double length) { return std::isfinite(length) ? length : 0; }
  double at(double score) const { return score * (score < 0 ? down : up); }
};

}  // namespace

MedianOfRuns::MedianOfRuns(std::span<const double> by_replication, const Confidence& confidence)
    : values(by_replication) {
  std::vector<double> finished(values.begin(), values.end());
  std::erase_if(finished, [](double value) { return std::isnan(value); });
  count = finished.size();
  median = quantile_of(finished, 0.5);
  interval = confidence.median(finished);
}

// The two true medians lie in an ellipse of correlated normal scores, and the interval is the range
// of their difference over it. That follows the skew of both intervals and needs no moments.
// Without correlation it is the method of variance estimates recovery.
Difference difference_of_medians(const MedianOfRuns& a, const MedianOfRuns& b, bool paired,
                                 const Confidence& confidence) {
  if (a.count == 0 || b.count == 0) return {};
  const double rho = paired ? correlation_of_medians(a, b, confidence.z()) : 0;
  const double across = std::sqrt(1 - rho * rho);
  const Reach of_a(a), of_b(b);

  // The difference is linear in each quadrant, so it is extreme on an axis or at one of 8 points.
  Interval range{0, 0};
  const auto visit = [&](double score_a, double score_b) {
    for (const double sign : {-1, 1}) {
      const double shift = of_a.at(sign * score_a) - of_b.at(sign * score_b);
      range = {std::min(range.low, shift), std::max(range.high, shift)};
    }
  };
  visit(0, across);
  visit(across, 0);
  for (const double u : {of_a.down, of_a.up})
    for (const double v : {of_b.down, of_b.up})
      if (const double norm = std::hypot(u - rho * v, across * v); norm > 0)
        visit((u - rho * v) / norm, (rho * u - v) / norm);

  const double estimate = a.median - b.median;
  const auto end = [&](double shift, double widest, double unbounded) {
    if (std::isnan(widest)) return unbounded;
    return std::isfinite(widest) && std::isfinite(estimate) ? estimate + shift : widest;
  };
  return {estimate,
          {end(range.low, a.interval.low - b.interval.high, -infinity),
           end(range.high, a.interval.high - b.interval.low, infinity)}};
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
