// A bootstrap of whole replications. Resample b gives replication r the same weight in every cell,
// so it keeps what cells share through common random numbers, and needs no such sharing.
//
// The weights are exponential (Rubin's Bayesian bootstrap, 1981). None is 0, so no resample forgets
// a run that exploded. Many replications are dealt into blocks, which share a weight.
#pragma once

#include "analysis/statistics/confidence.hpp"

namespace monro {

inline constexpr std::size_t bootstrap_resamples = 1024;

// A statistic in each resample.
using Resampled = std::vector<double>;

// Values are by replication, and NaN is no run.
Resampled quantile_draws(std::span<const double> values, double probability);

struct MomentDraws {
  Resampled means, sds;
};
// `stand_in` takes the place of each infinite value, as it did for `moments`.
MomentDraws moment_draws(std::span<const double> values, double stand_in, const Moments& moments);

// The normal score at which percentiles of draws from so many runs have the level of `confidence`.
// It is Student's, since plain percentiles are too narrow for few runs.
double percentile_score(const Confidence& confidence, std::int64_t runs);

// The percentile at a normal score below or above the middle. A NaN among the draws could be
// anything. Draws resolve a tail only so far, and beyond that it is extended in asinh(draw / unit),
// which is linear near 0 and logarithmic far from it.
double lower_percentile(Resampled draws, double score, double unit = infinity);
double upper_percentile(Resampled draws, double score, double unit = infinity);

// How far each draw lies below the middle, in the scores of lower_percentile().
Resampled scores_below(const Resampled& draws);

// asinh(value), with the same bits on every CPU.
double compressed(double value);

}  // namespace monro
