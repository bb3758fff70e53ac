#include "analysis/statistics/difference.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace monro {
namespace {

// Of each run, from the median and in units of `unit`.
std::vector<double> distances_of(std::span<const double> values, const SampleLaw& law,
                                 double unit) {
  std::vector<double> distances(values.begin(), values.end());
  const double median = std::isfinite(law.median.value) ? law.median.value : law.worst_survivor;
  for (double& value : distances)
    value = std::abs((std::isinf(value) ? law.worst_survivor : value) - median) / unit;
  return distances;
}

// By their roots, or else one replication that is far out in both would make it nearly 1.
double correlation_of_distances(std::span<const double> a, std::span<const double> b) {
  std::vector<double> u, v;
  for (std::size_t run = 0; run < std::min(a.size(), b.size()); ++run) {
    if (std::isnan(a[run] + b[run])) continue;
    u.push_back(std::sqrt(a[run]));
    v.push_back(std::sqrt(b[run]));
  }
  const Moments of_u = moments_of(u), of_v = moments_of(v);
  double sum = 0;
  for (std::size_t i = 0; i < u.size(); ++i)
    sum += (u[i] - of_u.mean) / of_u.sd * ((v[i] - of_v.mean) / of_v.sd);
  return sum / (u.size() - 1.0);
}

}  // namespace

Estimate paired_difference(std::vector<double> a, const SampleLaw& of_a, std::span<const double> b,
                           const SampleLaw& of_b, const Confidence& confidence) {
  for (std::size_t run = 0; run < a.size(); ++run) {
    const double other = run < b.size() ? b[run] : not_a_number;
    a[run] = (std::isinf(a[run]) ? of_a.worst_survivor : a[run]) -
             (std::isinf(other) ? of_b.worst_survivor : other);
  }
  std::erase_if(a, [](double value) { return std::isnan(value); });
  const Moments moments = moments_of(a);
  return {moments.mean, confidence.mean(moments)};
}

Estimate unpaired_difference(const SampleLaw& of_a, const SampleLaw& of_b,
                             const Confidence& confidence) {
  const Moments a = of_a.moments_with_lost(), b = of_b.moments_with_lost();
  const double u = a.sd / std::sqrt(a.count), error = std::hypot(u, b.sd / std::sqrt(b.count));
  const double part = (u / error) * (u / error);
  const double freedom =
      1 / (part * part / (a.count - 1) + (1 - part) * (1 - part) / (b.count - 1));
  const double estimate = a.mean - b.mean, half = confidence.t(freedom) * error;
  return {estimate, {estimate - half, estimate + half}};
}

Estimate share_difference(std::span<const double> a, std::span<const double> b, bool paired,
                          const Confidence& confidence) {
  std::int64_t ones_a = 0, ones_b = 0, runs_a = 0, runs_b = 0;
  for (std::size_t run = 0; run < std::min(a.size(), b.size()); ++run) {
    if (paired && (std::isnan(a[run]) || std::isnan(b[run]))) continue;
    const bool one_a = a[run] > 0, one_b = b[run] > 0, counts = !paired || one_a != one_b;
    ones_a += one_a && counts;
    ones_b += one_b && counts;
    runs_a += !std::isnan(a[run]);
    runs_b += !std::isnan(b[run]);
  }
  const double share_a = 1.0 * ones_a / runs_a, share_b = 1.0 * ones_b / runs_b,
               gap = share_a - share_b;
  if (!paired) {  // the reaches of the two intervals add as errors do
    const Interval of_a = confidence.share(ones_a, runs_a), of_b = confidence.share(ones_b, runs_b);
    return {gap,
            {gap - std::hypot(share_a - of_a.low, of_b.high - share_b),
             gap + std::hypot(of_a.high - share_a, share_b - of_b.low)}};
  }
  // The share of pairs that differ, times a's lead among those, each at its furthest.
  const std::int64_t unlike = ones_a + ones_b;
  const Interval differ = confidence.share(unlike, runs_a);
  const Interval part = unlike > 0 ? confidence.share(ones_a, unlike) : Interval{0, 1};
  const double low = 2 * part.low - 1, high = 2 * part.high - 1;
  return {
      gap,
      {low * (low > 0 ? differ.low : differ.high), high * (high < 0 ? differ.low : differ.high)}};
}

// As in Confidence::sd(), with the kurtosis of the two samples together.
double log_sd_ratio_error(std::span<const double> a, const SampleLaw& of_a,
                          std::span<const double> b, const SampleLaw& of_b, bool paired) {
  const double unit = std::hypot(of_a.moments_with_lost().sd, of_b.moments_with_lost().sd);
  const std::array distances{distances_of(a, of_a, unit), distances_of(b, of_b, unit)};
  double fourths = 0;
  for (const std::vector<double>& of_one : distances)
    for (const double distance : of_one)
      if (!std::isnan(distance)) fourths += distance * distance * distance * distance;
  const double mean_count = (of_a.runs + of_b.runs) / 2.0;
  const double kurtosis = 2 * mean_count * fourths / ((mean_count - 1) * (mean_count - 1));
  double variance = 0;
  for (const double count : {1.0 * of_a.runs, 1.0 * of_b.runs})
    variance += (kurtosis - (count - 3) / count) / (count - 1);
  const double shared = paired ? correlation_of_distances(distances[0], distances[1]) : 0;
  return std::sqrt(variance * std::max(0.0, 1 - std::fmax(shared, 0))) / 2;
}

// Given how many runs were lost in all, a's part of them is binomial if the two are alike. With
// pairs only those count in which just one was lost, which is McNemar's exact test.
bool loses_more_runs(std::span<const double> a, std::span<const double> b, bool paired,
                     const Confidence& confidence) {
  std::int64_t lost_a = 0, lost_b = 0, runs_a = 0, runs_b = 0;
  for (std::size_t run = 0; run < std::min(a.size(), b.size()); ++run) {
    if (paired && (std::isnan(a[run]) || std::isnan(b[run]) || a[run] == b[run])) continue;
    lost_a += std::isinf(a[run]);
    lost_b += std::isinf(b[run]);
    runs_a += !std::isnan(a[run]);
    runs_b += !std::isnan(b[run]);
  }
  return lost_a > 0 && binomial_tail(lost_a, lost_a + lost_b, 1.0 * runs_a / (runs_a + runs_b)) <
                           confidence.alpha() / 2;
}

double share_of_wins(std::span<const double> a, std::span<const double> b, Sense sense) {
  double wins = 0, pairs = 0;
  for (std::size_t run = 0; run < std::min(a.size(), b.size()); ++run) {
    if (std::isnan(a[run]) || std::isnan(b[run])) continue;
    wins += a[run] == b[run] ? 0.5 : sense.loss(a[run]) < sense.loss(b[run]);
    ++pairs;
  }
  return wins / pairs;
}

}  // namespace monro
