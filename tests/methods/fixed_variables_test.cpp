#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// Two free variables, from (3, 4), and eight that are fixed at 7.
const std::string mostly_fixed =
    "name = 'dejong1'; n = 10; x0 = [3, 4, 7, 7, 7, 7, 7, 7, 7, 7]; "
    "lower = [-inf, -inf, 7, 7, 7, 7, 7, 7, 7, 7]; upper = [inf, inf, 7, 7, 7, 7, 7, 7, 7, 7]";

Plan plan_with_fixed(const std::string& solver) {
  return plan(Sketch{mostly_fixed, "sigma = 0.5", "name = " + solver}.toml());
}

TEST_CASE("a default counts only the free variables, and a given formula all") {
  const auto value = [](const std::string& solver, const char* option) {
    return plan_with_fixed(solver).cells[0].solver_options.real(option);
  };
  CHECK(value("'cma_es'", "population") == 6);
  CHECK(value("'cma_es'; population = 'n'", "population") == 10);
  CHECK(value("'spsa2'", "A") == 20);
  CHECK(value("'sa'; step = 'cascading'", "nu") == Approx(std::sqrt(2) * 0.5));
  CHECK(value("'ss'", "R") == 5);
  CHECK(value("'ss'", "L0") == 10);
}

TEST_CASE("only the cells whose defaults counted fixed variables are retired") {
  const auto identity = [](const std::string& solver) {
    return identity_of(plan_with_fixed(solver).cells[0]);
  };
  CHECK_THAT(identity("'cma_es'"), contains("revision.free variables"));
  CHECK_THAT(identity("'cma_es'; population = 6"),
             contains("population=6") && !contains("revision"));
  CHECK_THAT(identity("'cma_es'; population = 10"),
             !contains("population") && !contains("revision"));
  CHECK_THAT(identity("'nelder_mead'"), !contains("revision"));
  CHECK_THAT(identity("'sa'; step = 'robust'; R = 1; M = 1"), !contains("revision"));
  CHECK_THAT(identity("'sa'; step = 'robust'; R = 1"), contains("revision.free variables"));
}

TEST_CASE("the first step is as long as without the fixed variables") {
  for (const std::string solver :
       {"'stars'", "'rg'", "'ss'", "'rsgf'; D = 1e9; gradient_variance = 1",
        "'sa'; step = 'robust'"}) {
    CAPTURE(solver);
    const std::string noise =
        solver.find("robust") != std::string::npos ? "sigma = 3" : "sigma = 0";
    const Run with = Sketch{mostly_fixed, noise, "name = " + solver}.run();
    const Run without =
        Sketch{"name = 'dejong1'; n = 2; x0 = [3, 4]", noise, "name = " + solver}.run();
    CHECK(step_at(with, 0) == Approx(step_at(without, 0)).epsilon(1e-9));
    if (solver.starts_with("'rsgf")) CHECK(with.evaluations == without.evaluations);
  }
}

TEST_CASE("a fixed variable has no share in a direction's length") {
  const Run scaled = Sketch{mostly_fixed, "sigma = 0", "name = 'sa'; estimator = 'scaled'"}.run();
  CHECK(gradient_at(scaled, 0).head(2).norm() == Approx(2));
  const Run pursuit = Sketch{mostly_fixed, "sigma = 0", "name = 'random_pursuit'"}.run();
  CHECK((x_at(pursuit, 1) - x_at(pursuit, 0)).norm() == Approx(step_at(pursuit, 0)));
}

}  // namespace
}  // namespace monro::test
