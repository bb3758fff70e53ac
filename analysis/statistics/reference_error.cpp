#include "analysis/statistics/reference_error.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "engine/lanes/scalar_math.hpp"
#include "engine/random/stream.hpp"

namespace monro {
namespace {

// Sylvester's matrix, without its row of ones, which sums the deviations to 0.
double sign_of_part(std::size_t shift, std::size_t part) {
  return std::popcount((shift + 1) & part) % 2 == 0 ? 1 : -1;
}

double student_score(int parts, const Confidence& confidence) {
  return parts > 1 ? confidence.t(parts - 1) : 1;
}

}  // namespace

std::vector<double> PartDeviations::shifted(std::vector<double> values, std::size_t shift,
                                            const Confidence& confidence) const {
  if (parts < 2) return values;
  const double score = student_score(parts, confidence);
  std::array<double, reference_parts> weights{};
  for (int part = 0; part < parts; ++part)
    weights[part] = sign_of_part(shift, part) * score / std::sqrt(parts * (parts - 1.0));
  for (std::size_t run = 0; run < values.size(); ++run) {
    if (std::isfinite(values[run]))
      values[run] +=
          std::inner_product(weights.begin(), weights.end(), &by_run[run * reference_parts], 0.0);
  }
  return values;
}

std::vector<double> PartDeviations::reaches(const Confidence& confidence) const {
  const double score = student_score(parts, confidence);
  std::vector<double> all;
  for (auto run = by_run.begin(); run != by_run.end(); run += reference_parts) {
    const double squares = std::inner_product(run, run + reference_parts, run, 0.0);
    all.push_back(parts > 1 ? score * std::sqrt(squares / (parts * (parts - 1.0))) : infinity);
  }
  return all;
}

ReferenceError::ReferenceError(int parts, const Confidence& confidence, double figure,
                               const std::function<double(std::size_t)>& shifted)
    : parts_(std::isfinite(figure) ? parts : 0), score_(student_score(parts, confidence)) {
  for (std::size_t shift = 0; shift < moves_.size() && parts_ > 0; ++shift)
    moves_[shift] = parts > 1 ? (shifted(shift) - figure) / score_ : infinity;
}

ReferenceError ReferenceError::of(const std::function<double(double)>& function,
                                  double figure) const {
  ReferenceError error = *this;
  for (double& move : std::span(error.moves_).first(parts_ > 0 ? moves_.size() : 0))
    move = (function(figure + score_ * move) - function(figure)) / score_;
  return error;
}

ReferenceError ReferenceError::operator-(const ReferenceError& other) const {
  ReferenceError error = *this;
  if (parts_ == 0 || (other.parts_ > 0 && other.parts_ < parts_)) error.parts_ = other.parts_;
  std::ranges::transform(moves_, other.moves_, error.moves_.begin(), std::minus{});
  return error;
}

double ReferenceError::standard_error() const {
  const double squares = std::inner_product(moves_.begin(), moves_.end(), moves_.begin(), 0.0);
  return std::isnan(squares) ? infinity : std::sqrt(squares / reference_parts);
}

double ReferenceError::score(const Confidence& confidence) const {
  return student_score(parts_, confidence);
}

// Of what each part adds to the figure, which the same matrix gives back.
double ReferenceError::skewness() const {
  const double error = standard_error();
  double squares = 0, cubes = 0;
  for (int part = 0; part < parts_; ++part) {
    double own = 0;
    for (std::size_t shift = 0; shift < moves_.size(); ++shift)
      own += sign_of_part(shift, part) * moves_[shift] / error;
    squares += own * own;
    cubes += own * own * own;
  }
  const double count = parts_, variance = squares / (count - 1);
  return count * cubes / ((count - 1) * (count - 2) * variance * std::sqrt(variance));
}

// Few parts of a skewed law mostly miss its long tail, and understate its spread when they do. So
// on that side the score t gives way to the root of s - 2a s^2 + (4/3) a^2 s^3 - a = t, with a =
// skewness / (6 sqrt(parts)). That cubic takes the leading error term out of Student's ratio.
Interval ReferenceError::widen(const Estimate& estimate, double score) const {
  const double error = standard_error();
  if (!(error > 0) || !std::isfinite(estimate.value)) return estimate.interval;
  const double skew = skewness(), a = std::abs(skew) / (6 * std::sqrt(parts_));
  double further = score;
  if (a > 1e-6 && a < infinity) {
    const double cube = 1 - 6 * a * (score + a);
    further =
        std::max(score, (1 - std::copysign(scalar::pow(std::abs(cube), 1.0 / 3), cube)) / (2 * a));
  }
  const auto [value, ends] = estimate;
  return {value - std::hypot(value - ends.low, error * (skew < 0 ? further : score)),
          value + std::hypot(ends.high - value, error * (skew > 0 ? further : score))};
}

Interval ReferenceError::widen(const Estimate& estimate, const Confidence& confidence,
                               double least) const {
  Interval ends = widen(estimate, score(confidence));
  if (ends.low < least) ends.low = std::min(least, estimate.interval.low);
  return ends;
}

// By simulation of a multivariate Student's law. Errors of nearby cells point much the same way, so
// this is far below Bonferroni's score.
double ReferenceError::joint_score(std::span<const ReferenceError> errors,
                                   const Confidence& confidence) {
  constexpr std::size_t draws = 4096;
  int parts = reference_parts;
  std::vector<std::array<double, reference_shifts>> directions;
  for (const ReferenceError& error : errors) {
    const double size = error.standard_error() * std::sqrt(reference_parts);
    if (!(size > 0 && size < infinity)) continue;
    parts = std::min(parts, error.parts_);
    for (double& move : directions.emplace_back(error.moves_)) move /= size;
  }
  if (directions.size() < 2) return 0;
  RandomStream stream(StreamKey{});
  std::vector<double> greatest(draws), normal(reference_shifts), spread(parts - 1);
  for (double& most : greatest) {
    stream.fill_normal(normal);
    stream.fill_normal(spread);
    for (const auto& direction : directions)
      most = std::max(
          most, std::abs(std::inner_product(normal.begin(), normal.end(), direction.begin(), 0.0)));
    most /= std::sqrt(std::inner_product(spread.begin(), spread.end(), spread.begin(), 0.0) /
                      (parts - 1));
  }
  return quantile_of(greatest, 1 - confidence.alpha());
}

}  // namespace monro
