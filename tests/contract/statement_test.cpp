// Solvers know nothing of a problem's sense, units or random start.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// In the variables {0} and {1}. The solvers that need samples get a random slope.
struct Stated {
  std::string form, first, second, keys;
  int replications = 5;

  std::string study(const test::Variant& variant) const {
    const bool plain = variant.problem == "plain";
    const std::string bowl = fmt::format("{0}^2 + 1.8*{0}*{1} + {1}^2 + 2*{0} - {1}{2}", first,
                                         second, plain ? "" : " + 0.01*xi*" + first);
    return fmt::format(
        "seed = 3\nreplications = {}\nstop = {{ max_iterations = 25, tolerance = 0.05 }}\n"
        "record.trajectory = ['x', 'f', 'error', 'step_size', 'measured_f', 'measured_gradient']\n"
        "[[solver]]\n{}\n[[problem]]\nformula = '{}'\n{}\n{}",
        replications, variant.solver, fmt::format(fmt::runtime(form), bowl), keys,
        plain ? "[noise]\nsigma = 0.01" : "random.xi.sd = 1");
  }
  std::vector<test::Run> runs(const test::Variant& variant) const {
    return test::run(study(variant)).runs[0];
  }
};

template <class Check>
void for_every_method(Check check) {
  static const std::vector<test::Variant> variants =
      test::find_variants({"plain", "sampled"}, [](const test::Variant& variant) {
        return Stated{"{}", "x1", "x2", "x0 = [1, 2]"}.study(variant);
      });
  for (const test::Variant& variant : variants) {
    INFO(variant.solver << "on a " << variant.problem << " problem");
    check(variant);
  }
}

// The runs with f times `sign` and x times `scale`, and with one 0 and one NaN.
std::vector<test::Run> converted(std::vector<test::Run> runs, double sign = 1,
                                 std::array<double, 2> scale = {1, 1}) {
  const auto times = [](std::span<double> values, std::array<double, 2> factors) {
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] = std::isnan(values[i]) ? not_a_number : values[i] * factors[i % 2] + 0.0;
  };
  for (test::Run& run : runs) {
    for (double* f : {&run.f, &run.f_start}) times({f, 1}, {sign, sign});
    times(run.x_final, scale);
    times(run.trajectory[Quantity::x], scale);
    times(run.trajectory[Quantity::f], {sign, sign});
    times(run.trajectory[Quantity::measured_f], {sign, sign});
    times(run.trajectory[Quantity::measured_gradient], {sign / scale[0], sign / scale[1]});
  }
  return runs;
}

bool same_runs(const std::vector<test::Run>& a, const std::vector<test::Run>& b) {
  return std::ranges::equal(a, b, test::same_bits);
}

TEST_CASE("maximising -f gives the very runs of minimising f") {
  for_every_method([](const test::Variant& variant) {
    const Stated down{"{}", "x1", "x2", "x0 = [1, 2]\nf_star = -20"};
    const Stated up{"-({})", "x1", "x2", "x0 = [1, 2]\nf_star = 20\nmaximize = true"};
    CHECK(same_runs(converted(up.runs(variant)), converted(down.runs(variant), -1)));
  });
}

// With powers of 2 the two formulas round alike.
TEST_CASE("scale gives the very runs of a formula that is rescaled by hand", "[long]") {
  for_every_method([](const test::Variant& variant) {
    for (const bool boxed : {false, true}) {
      const Stated by_hand{
          "{}", "(x1*0.25)", "(x2*2)",
          boxed ? "x0 = [4, 1]\nlower = [3.5, 0.5]\nstrict_box = true" : "x0 = [4, 1]"};
      const Stated scaled{"-({})", "x1", "x2",
                          std::string("x0 = [1, 2]\nscale = [0.25, 2]\nmaximize = true\n") +
                              (boxed ? "lower = [0.875, 1]\nstrict_box = true" : "")};
      CHECK(same_runs(converted(scaled.runs(variant)),
                      converted(by_hand.runs(variant), -1, {0.25, 2})));
    }
  });
}

// Neither bound comes back from a division and a multiplication by its scale.
TEST_CASE("a scaled strict box is kept to the last bit") {
  constexpr double lower = 0.9, upper = 1.7;
  REQUIRE(lower / 3 * 3 < lower);
  REQUIRE(upper / 0.1 * 0.1 > upper);
  const Stated tight{"{} + 0*(x1 - 0.9)^2.5 + 0*(1.7 - x2)^2.5 - 20*x2", "x1", "x2",
                     "x0 = [0.9, 1.7]\nscale = [3, 0.1]\nlower = [0.9, 0]\nupper = [2, 1.7]\n"
                     "strict_box = true"};
  for_every_method([&](const test::Variant& variant) {
    for (const test::Run& run : tight.runs(variant)) {
      CHECK(std::isfinite(run.f));
      CHECK(run.x_final[0] >= lower);
      CHECK(run.x_final[1] <= upper);
    }
  });
}

TEST_CASE("a run from a random start is the run from that point") {
  for_every_method([](const test::Variant& variant) {
    const Stated random{"{}", "x1", "x2", "x0 = { low = [0, 1], high = 3 }", 3};
    const std::vector<test::Run> runs = random.runs(variant);
    REQUIRE(runs[2].x_start != runs[1].x_start);
    const Stated fixed{"{}", "x1", "x2", fmt::format("x0 = [{}]", fmt::join(runs[2].x_start, ", ")),
                       3};
    CHECK(test::same_bits(runs[2], fixed.runs(variant)[2]));
  });
}

}  // namespace
}  // namespace monro
