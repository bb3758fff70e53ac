#include "api/user_code/draws.hpp"

#include <fmt/format.h>

#include <cmath>

#include "engine/lanes/scalar_math.hpp"
#include "engine/options.hpp"
#include "engine/random/shaped_draws.hpp"
#include "engine/random/stream.hpp"

namespace monro {

bool draw_for_user(void* stream, abi::Distribution distribution, double mean, double sd,
                   double* draw, abi::Failure* failure) {
  RandomStream& random = *static_cast<RandomStream*>(stream);
  const auto is_valid = [&](const char* name, double value, Range range) {
    if (std::isfinite(value) && range.holds(value)) return true;
    *fmt::format_to_n(failure->message, sizeof failure->message - 1,
                      "{} must be finite and {}, not {}", name, range.text(), value)
         .out = '\0';
    return false;
  };
  switch (distribution) {
    case abi::Distribution::exponential:
      *draw = -scalar::log(1 - random.uniform()) * mean;
      return is_valid("the mean of exponential", mean, non_negative);
    case abi::Distribution::bernoulli:
      *draw = random.uniform() < mean ? 1 : 0;
      return is_valid("the p of bernoulli", mean, {0, 1});
    case abi::Distribution::poisson:
      if (!is_valid("the mean of poisson", mean, {0, largest_poisson_mean})) return false;
      *draw = poisson_quantile(random.uniform(), mean);
      return true;
    case abi::Distribution::lognormal:
      break;
  }
  const Lognormal lognormal(mean, sd);
  *draw = scalar::exp(random.normal() * lognormal.spread + lognormal.location);
  return is_valid("the mean of lognormal", mean, positive) &&
         is_valid("the sd of lognormal", sd, non_negative);
}

}  // namespace monro
