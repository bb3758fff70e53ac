// What `--statistic` names: one number for the runs of a cell.
#pragma once

#include <string>

#include "analysis/statistics/bootstrap.hpp"
#include "analysis/statistics/sample_law.hpp"

namespace monro {

class Halves;

// It works on a scale where nothing overflows: with logarithms for a geometric mean, and with the
// standard deviation for a variance. shown() leads back.
class Statistic {
 public:
  enum class Kind { quantile, mean, geometric, variance, sd, iqr, share };

  Statistic() = default;                         // the median
  explicit Statistic(const std::string& typed);  // throws InputError

  // What it is for a result that is 0 or 1: the median and the mean both become the share of 1s.
  Statistic for_share() const;

  Kind kind() const { return kind_; }
  double probability() const { return probability_; }  // of a quantile
  bool is_share() const { return kind_ == Kind::share; }
  bool is_mean() const { return kind_ == Kind::mean || kind_ == Kind::geometric || is_share(); }
  bool is_moment() const { return kind_ != Kind::quantile && kind_ != Kind::iqr; }
  bool is_spread() const { return kind_ >= Kind::variance && !is_share(); }
  std::string column() const;                          // "geometric_mean", "q90"
  std::string words(const std::string& result) const;  // "median final error"

  // Takes the values of runs to the working scale, and then gives what the others need of them.
  bool takes(std::span<const double> values) const;  // or else prepare() throws InputError
  void prepare(std::span<double> values) const;
  SampleLaw describe(std::vector<double> prepared, Sense sense, const Confidence& confidence) const;

  // As `summary` has it, where moments are of the survivors.
  Estimate estimate(const SampleLaw& law) const;
  // As cells are ranked, with lost runs as the worst values; and the same in each resample or half.
  double value(const SampleLaw& law, Sense sense) const;
  Resampled draws(std::span<const double> prepared, const SampleLaw& law, Sense sense,
                  const Halves* halves = nullptr) const;

  double shown(double value) const;
  // A spread is better when lower, whichever way the results are.
  Sense sense(Sense of_runs) const { return is_spread() ? Sense{} : of_runs; }

 private:
  Kind kind_ = Kind::quantile;
  double probability_ = 0.5;
};

}  // namespace monro
