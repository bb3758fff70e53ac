#include "analysis/statistics/sample_law.hpp"

#include <algorithm>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"

namespace monro {
namespace {

// Whether at most 1% of the values, or one of them, make up most of the mean.
bool few_rule_mean(std::span<double> values) {
  if (values.size() < 3) return false;
  const std::size_t rest = values.size() - std::max<std::size_t>(1, values.size() / 100);
  select_ranks(values, {&rest, 1});
  double of_few = 0, of_rest = 0;
  for (std::size_t i = 0; i < values.size(); ++i)
    (i < rest ? of_rest : of_few) += std::abs(values[i]);
  // In a small sample one value often outweighs the others, so it must also be far out.
  constexpr double far_out = 30;
  return of_few > of_rest && of_few / (values.size() - rest) > far_out * of_rest / rest;
}

// About the median, which makes up in part for the tail that a sample has not met (Bonett, 2006).
double kurtosis_of(std::span<const double> values, double median, double sd) {
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) {
    const double score = (value - median) / sd;
    sum += score * score * score * score;
  }
  return sum * count / ((count - 1) * (count - 1));
}

double skewness_of(std::span<const double> values, const Moments& moments) {
  const auto count = static_cast<double>(values.size());
  double sum = 0;
  for (const double value : values) {
    const double score = (value - moments.mean) / moments.sd;
    sum += score * score * score;
  }
  return count < 3 ? not_a_number : sum * count / ((count - 1) * (count - 2));
}

void describe_survivors(SampleLaw& law, std::span<double> values, Sense sense,
                        const Confidence& confidence) {
  law.moments = moments_of(values);
  law.mean_interval = confidence.mean(law.moments);
  std::array<double, 5> marks{};
  quantiles_of(values, std::array{0.0, 0.1, 0.5, 0.9, 1.0}, marks);
  const auto [least, low, median, high, most] = marks;
  law.worst_survivor = sense.higher_is_better ? least : most;
  law.skewness = skewness_of(values, law.moments);
  law.kurtosis = kurtosis_of(values, median, law.moments.sd);
  law.sd_interval = confidence.sd(law.moments, law.kurtosis);

  // A variance rests on count / kurtosis runs. Few do in any small sample, so the furthest must
  // also lie well beyond the reach of an exponential tail through the median and the decile.
  constexpr double enough_runs = 10, margin = 1.7;
  const auto count = static_cast<double>(values.size());
  if (count < enough_runs * law.kurtosis) {
    const double reach = margin * (scalar::log(count) + 3) / scalar::log(5);
    if (most - median > reach * (high - median) || median - least > reach * (high - low))
      law.tail = Tail::rules_variance;
  }
  if (few_rule_mean(values)) law.tail = Tail::rules_mean;
}

}  // namespace

Moments SampleLaw::moments_with_lost() const {
  if (lost() == 0 || moments.count == 0) return moments;
  const double share = 1.0 * lost() / runs, step = worst_survivor - moments.mean;
  const double within = moments.count > 1 ? moments.sd * std::sqrt(moments.count - 1.0) : 0;
  const double sd = std::hypot(within / std::sqrt(runs - 1.0),
                               step * std::sqrt(share * moments.count / (runs - 1.0)));
  return {runs, moments.mean + share * step, sd * sd, sd};
}

void SampleLaw::make_share(const Confidence& confidence) {
  if (moments.count == 0) return;
  const std::int64_t ones = std::llround(moments.mean * moments.count);
  moments.mean = 1.0 * ones / moments.count;
  mean_interval = confidence.share(ones, moments.count);
  worst_survivor = 1;
  skewness = kurtosis = not_a_number;
  tail = Tail::light;
}

SampleLaw law_of(std::vector<double> values, Sense sense, const Confidence& confidence,
                 std::span<const double> probabilities) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  SampleLaw law{.runs = std::ssize(values)};
  std::erase(values, sense.lost_value());
  describe_survivors(law, values, sense, confidence);
  values.resize(law.runs, sense.lost_value());

  std::vector<double> wanted{0.25, 0.5, 0.75};
  wanted.insert(wanted.end(), probabilities.begin(), probabilities.end());
  const std::vector<Interval> intervals = confidence.quantiles(values, wanted);
  for (const double share : {0.75, 0.9, 0.95, 0.99, 1.0})
    wanted.push_back(sense.probability(share));
  std::vector<double> found(wanted.size());
  quantiles_of(values, wanted, found);

  const auto estimate = [&](std::size_t i) { return Estimate{found[i], intervals[i]}; };
  law.lower_quartile = estimate(0);
  law.median = estimate(1);
  law.upper_quartile = estimate(2);
  for (std::size_t i = 3; i < intervals.size(); ++i) law.quantiles.push_back(estimate(i));
  for (std::size_t i = 0; i < law.bad_quantiles.size(); ++i)
    law.bad_quantiles[i] = sense.loss(found[intervals.size() + i]);
  return law;
}

}  // namespace monro
