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

}  // namespace

std::optional<Step> search(const LineSearch& rule, SampleAverage& from, std::int64_t size,
                           const Vector& direction) {
  const Evaluator& evaluator = from.evaluator();
  const double value = from.value(size);
  const Vector gradient = from.gradient(size);
  const double resolution = std::numeric_limits<double>::epsilon() * largest_entry(from.x());

  std::optional<Step> best;
  double too_short = 0, too_long = infinity;
  double length = 1;
  for (int trials = 0; trials < most_wolfe_trials; trials += best ? 1 : 0) {
    const Vector unprojected = plus(from.x(), length, direction);
    Vector x = unprojected;
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] = std::clamp(x[i], evaluator.lower()[i], evaluator.upper()[i]);
    }
    const Vector s = plus(x, -1, from.x());
    if (largest_entry(s) <= resolution) break;

    const double slope = inner(gradient, s);
    SampleAverage trial = from.moved_to(x);
    double change = trial.value(size) - value;
    // Where rounding hides the change, the trapezoid rule on the two slopes still shows it.
    if (std::abs(change) <= 1e-13 * std::abs(value)) {
      change = (slope + inner(trial.gradient(size), s)) / 2;
    }
    const bool armijo = slope < 0 && change <= rule.eta * slope;
    const bool done = armijo && (!rule.wolfe || x != unprojected ||
                                 inner(trial.gradient(size), s) >= wolfe_curvature * slope);
    if (evaluator.run_ended()) return std::nullopt;
    if (armijo) best = Step{std::move(trial), length, -slope};
    if (done) break;

    (armijo ? too_short : too_long) = length;
    length = too_long == infinity ? 2 * length : too_short + rule.beta * (too_long - too_short);
    if (length == too_short || length == too_long) break;
  }
  return best;
}

}  // namespace monro::saa
