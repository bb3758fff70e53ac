// What the runs of one cell tell of the law of their result.
#pragma once

#include <array>

#include "analysis/statistics/confidence.hpp"
#include "analysis/statistics/sense.hpp"

namespace monro {

enum class Tail {
  light,
  rules_variance,  // so no interval of a mean or variance can be trusted
  rules_mean,
};

// Moments are of the survivors. Quantiles count the lost runs too.
struct SampleLaw {
  std::int64_t runs = 0;
  Moments moments;
  Interval mean_interval, sd_interval;
  double worst_survivor = not_a_number;
  double skewness = not_a_number, kurtosis = not_a_number;
  Tail tail = Tail::light;
  Estimate lower_quartile, median, upper_quartile;
  std::vector<Estimate> quantiles;      // those asked for
  std::array<double, 5> bad_quantiles;  // as losses, from the quartile to the worst run

  std::int64_t lost() const { return runs - moments.count; }
  // With each lost run in the place of the worst survivor: dropping them would flatter the cell.
  Moments moments_with_lost() const;
  // For values that are 0 or 1: the mean gets an exact interval, and a lost run stands for a 1.
  void make_share(const Confidence& confidence);
};

// A lost run has sense.lost_value(), and NaN is no run.
SampleLaw law_of(std::vector<double> values, Sense sense, const Confidence& confidence,
                 std::span<const double> probabilities = {});

}  // namespace monro
