// A simulation's f is the mean of one fixed reference sample, and all runs share that sample's
// error, so no number of replications shows it. Its parts do. A figure is worked out again under a
// few shifts of all runs' values, each by a balanced sum of the parts' deviations: a row of a
// Hadamard matrix gives their signs. For a mean, the moves then give exactly Student's interval on
// the parts. The shifts are as large as that interval, so that they also outweigh the bias of a
// figure that is not linear in the values, such as a spread.
#pragma once

#include <array>
#include <functional>

#include "analysis/statistics/confidence.hpp"
#include "engine/problem.hpp"

namespace monro {

inline constexpr std::size_t reference_shifts = reference_parts - 1;

// How one figure moves under each shift. By default it is exact.
class ReferenceError {
 public:
  ReferenceError() = default;
  // A figure that is finite, but not under some shift, could be anything.
  ReferenceError(int parts, const Confidence& confidence, double figure,
                 const std::function<double(std::size_t shift)>& shifted);

  explicit operator bool() const { return parts_ > 0; }
  ReferenceError of(const std::function<double(double)>& function, double figure) const;
  ReferenceError operator-(const ReferenceError& other) const;

  double standard_error() const;
  double score(const Confidence& confidence) const;  // Student's
  double reach(const Confidence& confidence) const { return score(confidence) * standard_error(); }
  // Adds this error, of so many standard errors, to that of the replications.
  Interval widen(const Estimate& estimate, double score) const;
  // That takes the interval no further down than `least`.
  Interval widen(const Estimate& estimate, const Confidence& confidence,
                 double least = -infinity) const;

  // The score within which all of `errors` stay at once.
  static double joint_score(std::span<const ReferenceError> errors, const Confidence& confidence);

 private:
  double skewness() const;

  int parts_ = 0;
  double score_ = 1;                              // of the shifts
  std::array<double, reference_shifts> moves_{};  // divided by that
};

// The values of one cell's runs under each shift.
struct ShiftedValues {
  int parts = 0;  // 0 if no shift moves them, or it is not known how
  std::function<std::vector<double>(std::size_t shift, const Confidence&)> under;
};

// What the parts say of the runs of one cell.
struct PartDeviations {
  int parts = 0;               // 0 if f is exact, or they are not known
  std::vector<double> by_run;  // reference_parts for each: the part's value less the whole's

  std::vector<double> shifted(std::vector<double> values, std::size_t shift,
                              const Confidence& confidence) const;
  std::vector<double> reaches(const Confidence& confidence) const;  // of each run's own value
};

}  // namespace monro
