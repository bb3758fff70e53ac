#include <cmath>

#include "tests/formula/probe.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

bool retires_gradient(const Probe& probe) {
  return identity_of(probe.plan.cells[0]).find("revision.constant terms") != std::string::npos;
}

TEST_CASE("a point's distance to itself has gradient 0") {
  const std::string sum = "sum(i, 1, n, sum(j, 1, n, sqrt((x[i] - x[j])^2)))";
  for (const Simd simd : available_simd()) {
    const Probe probe(sum, 2, "", simd);
    CHECK(probe.gradient({1, 3}) == std::vector{-2.0, 2.0});
    CHECK(probe.gives_both_alike({1, 3}));
  }
  // The points (0, 0) and (3, 4).
  const Probe plane("sum(i, 1, 2, sum(j, 1, 2, ((x[i] - x[j])^2 + (x[i+2] - x[j+2])^2)^0.5))", 4);
  const std::vector<double> slopes = plane.gradient({0, 3, 0, 4});
  for (int i = 0; const double expected : {-1.2, 1.2, -1.6, 1.6})
    CHECK(slopes[i++] == Approx(expected).epsilon(1e-14));
}

TEST_CASE("a constant term adds nothing to the gradient, however it is written") {
  for (const std::string term :
       {"sqrt(x1 - x1)", "abs(x1 - x1)^0.3", "(x1 - x1)^(x2/10)", "sqrt(0*x1)", "sqrt(0/x1)",
        "sqrt(x1*x2 - x2*x1)", "sqrt(x1^2 + x1^2 - 2*x1*x1)", "sqrt(x1 + 0.5 - x1 - 0.5)",
        "sqrt(x2*abs(x1 - x1))", "sqrt(1 - cos(x1 - x1))", "acos(x1/x1)", "asin(-x1/x1)",
        "acos((x1^2 + x2^2) / (sqrt(x1^2 + x2^2) * sqrt(x1^2 + x2^2)))", "atan2(x1 - x1, x2 - x2)",
        "exp(log(x1 - x1))", "exp(-1/(x1 - x1))", "sqrt(sin(x1) - sin(x1))"}) {
    INFO(term);
    const Probe probe("x1^2 + 5*x2 + " + term, 2);
    CHECK(probe.gradient({3, 4}) == std::vector{6.0, 5.0});
    CHECK(retires_gradient(probe));
  }
}

TEST_CASE("a weight or a count of 0 under a root has gradient 0") {
  const Probe weighted("sum(i, 1, n, sqrt(w[i]*x[i]))", 2, "constants.w = [0, 9]");
  CHECK(weighted.gradient({1, 4}) == std::vector{0.0, 0.75});
  for (const std::string law : {"'poisson', mean = 1e-9", "'bernoulli', p = 1e-9"}) {
    const Probe counted("x + sqrt(k*x)", 1, "random.k = { distribution = " + law + " }");
    CHECK(counted.gradient({4}) == std::vector{1.0});
  }
}

TEST_CASE("a term that only happens to be 0 keeps its infinite slope, and its cells their runs") {
  CHECK(!std::isfinite(Probe("sqrt(x1 - x2)", 2).gradient({1, 1})[0]));
  CHECK(Probe("sqrt(x*2^61 - x)", 1).gradient({1})[0] == Approx(std::sqrt(0x1p61) / 2));
  for (const char* formula : {"sqrt(x1 - x2)", "sum(i, 1, 2, sum(j, 1, 2, (x[i] - x[j])^2))",
                              "sqrt(1 + (x1 - x1)^2) + x2", "x1 + 0*sqrt(x2 - x2)"}) {
    INFO(formula);
    CHECK(!retires_gradient(Probe(formula, 2)));
  }
  const Plan without_gradient = test::plan(
      "problem = [{ formula = 'x + sqrt(x - x)', x0 = [1] }]\nsolver = [{ name = 'spsa' }]\n"
      "replications = 1\nstop.max_iterations = 1");
  CHECK(without_gradient.cells[0].revisions.empty());
}

}  // namespace
}  // namespace monro
