#include "api/user_code/repeatability.hpp"

#include <fmt/format.h>

#include <chrono>
#include <cmath>

#include "engine/options.hpp"

namespace monro {

// Two calls show most noise. A coin may take more, which a slow function is spared.
std::optional<std::string> check_value_repeats(const Problem& problem, std::span<const double> x) {
  using Clock = std::chrono::steady_clock;
  constexpr int most_calls = 16;
  constexpr double rounding = 1e-6;  // of parallel sums, in single precision
  const Clock::time_point enough = Clock::now() + std::chrono::milliseconds(100);
  const double first = true_value(problem, x);
  std::optional<std::string> warning;
  for (int calls = 1; calls < most_calls && std::isfinite(first); ++calls) {
    const double again = true_value(problem, x);
    if (std::isfinite(again) && again != first) {
      const std::string remark = fmt::format(
          "value gave {} and then {} at the same x0, but it must be the true f; if the function "
          "is random, give it as sample(x, random) and take its draws from `random`",
          first, again);
      if (std::abs(again - first) > rounding * std::abs(first)) throw OptionError("name", remark);
      warning = remark;
    }
    if (Clock::now() > enough) break;
  }
  return warning;
}

}  // namespace monro
