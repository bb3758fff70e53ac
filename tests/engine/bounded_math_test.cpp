#include "engine/random/bounded_math.hpp"

#include <algorithm>
#include <cmath>

#include "engine/random/stream.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

// The greatest relative error at random arguments, in units of 2^-52.
double worst_error(auto quick, auto exact, auto argument_at) {
  RandomStream stream({.seed = 1});
  long double worst = 0;
  for (int i = 0; i < 20'000; ++i) {
    const double x = argument_at(stream.uniform());
    worst = std::max(worst, std::abs(quick(x).raw[0] / exact(x) - 1));
  }
  return static_cast<double>(worst * 0x1p52);
}

TEST_CASE("the samplers' own functions keep their digits over their whole ranges") {
  const auto sin_pi = [](long double a) { return std::sin(std::numbers::pi_v<long double> * a); };
  const auto log = [](long double x) { return std::log(x); };
  const auto exp = [](long double x) { return std::exp(x); };
  CHECK(worst_error(bounded::sin_pi, sin_pi, [](double u) { return u - 0.5; }) < 6);
  CHECK(worst_error(bounded::sin_pi, sin_pi, [](double u) { return std::exp(-1 - 40 * u); }) < 6);
  CHECK(worst_error(bounded::log, log, [](double u) { return 2 * u; }) < 6);
  CHECK(worst_error(bounded::log, log, [](double u) { return 1 - std::exp(-36 * u); }) < 6);
  CHECK(worst_error(bounded::log, log, [](double u) { return std::exp(1400 * u - 700); }) < 6);
  CHECK(worst_error(bounded::exp, exp, [](double u) { return 1400 * u - 700; }) < 6);
}

}  // namespace
}  // namespace monro
