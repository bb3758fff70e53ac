#include "solvers/saa/line_search.hpp"

#include <algorithm>
#include <limits>

namespace monro::saa {
namespace {

constexpr double wolfe_curvature = 0.9;
constexpr int most_wolfe_trials = 30;  // after one that meets Armijo's condition

double largest_entry(const Vector& v) {
  double largest = 0;
  for (const double entry : v) largest = std::max(largest, std::abs(entry));
  return largest;
}

// Without its change.
std::optional<Trial> move_to(SampleAverage& from, std::int64_t size, Vector x) {
  from.evaluator().feasible().project(x);
  Vector s = plus(x, -1, from.x());
  if (largest_entry(s) <= std::numeric_limits<double>::epsilon() * largest_entry(from.x())) {
    return std::nullopt;
  }
  const double slope = inner(from.gradient(size), s);
  return Trial{from.moved_to(std::move(x)), std::move(s), slope, 0};
}

}  // namespace

std::optional<Trial> try_point(SampleAverage& from, std::int64_t size, const Vector& point,
                               bool expects_gradient) {
  const double value = from.value(size);
  std::optional<Trial> trial = move_to(from, size, point);
  if (!trial) return trial;
  if (expects_gradient) trial->at.expect_gradient();
  trial->change = trial->at.value(size) - value;
  // Where rounding hides the change, the trapezoid rule on the two slopes still shows it.
  if (std::abs(trial->change) <= 1e-13 * std::abs(value)) {
    trial->change = (trial->slope + inner(trial->at.gradient(size), trial->s)) / 2;
  }
  return trial;
}

std::optional<Step> search(const LineSearch& rule, SampleAverage& from, std::int64_t size,
                           const Vector& direction) {
  if (rule.constant) {
    std::optional<Trial> moved = move_to(from, size, plus(from.x(), *rule.constant, direction));
    if (!moved) return std::nullopt;
    return Step{std::move(moved->at), *rule.constant, -moved->slope};
  }

  std::optional<Step> best;
  double too_short = 0, too_long = infinity;
  double length = 1;
  for (int trials = 0; trials < most_wolfe_trials; trials += best ? 1 : 0) {
    const Vector unprojected = plus(from.x(), length, direction);
    std::optional<Trial> trial =
        try_point(from, size, unprojected, length == 1 && rule.expects_full_step);
    if (!trial) break;
    const double slope = trial->slope;
    const bool armijo = slope < 0 && trial->change <= rule.eta * slope;
    const bool done =
        armijo && (!rule.wolfe || trial->at.x() != unprojected ||
                   inner(trial->at.gradient(size), trial->s) >= wolfe_curvature * slope);
    if (from.evaluator().run_ended()) return std::nullopt;
    if (armijo) best = Step{std::move(trial->at), length, -slope};
    if (done) break;

    (armijo ? too_short : too_long) = length;
    length = too_long == infinity ? 2 * length : too_short + rule.beta * (too_long - too_short);
    if (length == too_short || length == too_long) break;
  }
  return best;
}

}  // namespace monro::saa
