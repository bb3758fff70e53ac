#include "analysis/statistics/statistic.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "analysis/flags.hpp"
#include "analysis/statistics/halves.hpp"
#include "engine/error.hpp"
#include "engine/lanes/scalar_math.hpp"

namespace monro {
namespace {

// Between two lost runs it is as wide as can be.
double range_between(double low, double high) {
  return std::isinf(low) || std::isinf(high) ? infinity : high - low;
}

// The reaches of the quartiles' intervals add as errors do whose correlation is 1/3, which is that
// of two quartiles under any smooth law.
Estimate interquartile_range(const Estimate& lower, const Estimate& upper) {
  const auto reach = [](double u, double v) {
    return std::isfinite(u + v) ? std::hypot(u - v / 3, v * std::sqrt(8.0) / 3) : infinity;
  };
  const double range = range_between(lower.value, upper.value);
  if (std::isnan(range)) return {};
  const double down = reach(upper.value - upper.interval.low, lower.interval.high - lower.value);
  const double up = reach(upper.interval.high - upper.value, lower.value - lower.interval.low);
  const double least = down < infinity ? range - down : upper.interval.low - lower.interval.high;
  return {range, {std::fmax(least, 0), range + up}};
}

}  // namespace

Statistic::Statistic(const std::string& typed) {
  if (typed.size() > 1 && typed[0] == 'q') {
    double percent = 0;
    const char* last = typed.data() + typed.size();
    if (std::from_chars(typed.data() + 1, last, percent).ptr == last) {
      if (!(percent > 0 && percent < 100))
        throw InputError(fmt::format(
            "--statistic: {} is not a percentage between 0 and 100, as in q90", percent));
      probability_ = percent / 100;
      return;
    }
  }
  kind_ = static_cast<Kind>(choose(
      "--statistic", typed, {"median", "mean", "geometric", "variance", "sd", "iqr", "q90"}));
}

Statistic Statistic::for_share() const {
  Statistic changed = *this;
  if (kind_ == Kind::mean || column() == "median") changed.kind_ = Kind::share;
  return changed;
}

std::string Statistic::column() const {
  constexpr std::array names{"", "mean", "geometric_mean", "variance", "sd", "iqr", "share"};
  return kind_ == Kind::quantile ? quantile_names({&probability_, 1}).front()
                                 : names[static_cast<std::size_t>(kind_)];
}

std::string Statistic::words(const std::string& result) const {
  if (is_share()) return "share with " + result;
  if (kind_ == Kind::geometric) return "geometric mean " + result;
  return column() + (kind_ == Kind::mean || column() == "median" ? " " : " of the ") + result;
}

bool Statistic::takes(std::span<const double> values) const {
  return kind_ != Kind::geometric || std::ranges::none_of(values, [](double value) {
           return std::isfinite(value) && value <= 0;
         });
}

void Statistic::prepare(std::span<double> values) const {
  if (kind_ != Kind::geometric) return;
  for (double& value : values) {
    if (!std::isfinite(value)) continue;
    if (value <= 0)
      throw InputError(
          fmt::format("--statistic geometric: needs positive values, but a run has {}", value));
    value = scalar::log(value);
  }
}

SampleLaw Statistic::describe(std::vector<double> prepared, Sense sense,
                              const Confidence& confidence) const {
  SampleLaw law = law_of(std::move(prepared), sense, confidence, {&probability_, 1});
  if (is_share()) law.make_share(confidence);
  return law;
}

Estimate Statistic::estimate(const SampleLaw& law) const {
  if (kind_ == Kind::quantile) return law.quantiles.front();
  if (kind_ == Kind::iqr) return interquartile_range(law.lower_quartile, law.upper_quartile);
  return is_mean() ? Estimate{law.moments.mean, law.mean_interval}
                   : Estimate{law.moments.sd, law.sd_interval};
}

double Statistic::value(const SampleLaw& law, Sense sense) const {
  if (!is_moment()) return estimate(law).value;
  if (law.runs > 0 && law.lost() == law.runs) return this->sense(sense).lost_value();
  return is_mean() ? law.moments_with_lost().mean : law.moments_with_lost().sd;
}

Resampled Statistic::draws(std::span<const double> prepared, const SampleLaw& law, Sense sense,
                           const Halves* halves) const {
  const auto quantiles = [&](double probability) {
    return halves != nullptr ? halves->quantiles(prepared, probability)
                             : quantile_draws(prepared, probability);
  };
  if (kind_ == Kind::quantile) return quantiles(probability_);
  if (kind_ == Kind::iqr) {
    Resampled ranges = quantiles(0.25);
    std::ranges::transform(ranges, quantiles(0.75), ranges.begin(), range_between);
    return ranges;
  }
  const Moments moments = law.moments_with_lost();
  MomentDraws both = halves != nullptr ? halves->moments(prepared, law.worst_survivor, moments)
                                       : moment_draws(prepared, law.worst_survivor, moments);
  Resampled& wanted = is_mean() ? both.means : both.sds;
  if (law.lost() == law.runs) std::ranges::fill(wanted, value(law, sense));
  return std::move(wanted);
}

double Statistic::shown(double value) const {
  if (kind_ == Kind::geometric) return scalar::exp(value);
  return kind_ == Kind::variance ? value * value : value;
}

}  // namespace monro
