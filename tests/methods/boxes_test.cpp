#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

const std::string bowl_at_edge =
    "formula = '(x1+3)^2 + (x2-1)^2'; x0 = [2, 2]; lower = 0; f_star = 9";

TEST_CASE("the tolerance and diverged_above judge the projected gradient") {
  for (const std::string estimator : {"measured", "fdsa", "scaled"}) {
    INFO(estimator);
    Sketch sketch{bowl_at_edge, "sigma = 0.001",
                  "name = 'sa'; a = 1; estimator = '" + estimator + "'",
                  "max_iterations = 3000; tolerance = 0.02; diverged_above = 5", 20};
    for (const Run& run : sketch.runs()) {
      CHECK(run.status == Status::converged);
      CHECK(run.gradient_norm <= 0.02);
      CHECK(run.f == Approx(9).margin(1e-3));
    }
    sketch.stop = "max_iterations = 300; diverged_above = 5";
    CHECK(sketch.run().status == Status::exhausted);
  }
}

TEST_CASE("a slope away from a bound is not projected") {
  const Run run = Sketch{"formula = '3*x1 - 4*x2 + 12*x3'; x0 = [0, 0, 1]; lower = 0; upper = 1",
                         "sigma = 0", "name = 'sagd'", "max_iterations = 1; tolerance = 0"}
                      .run();
  CHECK(run.gradient_norm == Approx(std::hypot(4, 12)));
  CHECK(gradient_at(run, 0)[0] == 3);
}

TEST_CASE("every direction reaches the minimum on a bound") {
  for (const std::string solver : {"'sadd'; a = 1", "'mmdd'; a = 0.5", "'frame1'; a = 1",
                                   "'frame2'; a = 1", "'sagd'; a = 1; block = 0"}) {
    INFO(solver);
    const Run run =
        Sketch{
            "formula = 'x1^2 + 1.8*x1*x2 + x2^2 + 2*x1 - x2'; x0 = [3, 3]; "
            "lower = [0, -inf]; f_star = -0.25",
            "sigma = 0", "name = " + solver, "max_iterations = 5000"}
            .run();
    CHECK(run.error == Approx(0).margin(1e-12));
  }
}

// The held variable's slope never changes sign, and would hide the others' changes.
TEST_CASE("Kesten's step shrinks at a minimum on a bound") {
  const Run run =
      Sketch{bowl_at_edge, "sigma = 0.1", "name = 'kesten'; a = 1", "max_iterations = 2000"}.run();
  CHECK(step_at(run, 1999) < step_at(run, 0) / 10);
}

TEST_CASE("a fixed variable spoils no difference, and costs fdsa nothing") {
  Sketch sketch{
      "formula = '100*(x1-5)^2 + (x2-1)^2'; x0 = [0, 3]; lower = [0, -10]; "
      "upper = [0, 10]; f_star = 2500",
      "sigma = 0.001", "name = 'spsa'; a = 0.5", "max_iterations = 2000", 5};
  for (const Run& run : sketch.runs()) {
    CHECK(run.error < 1e-5);
    CHECK(gradient_at(run, 7)[0] == 0);
  }
  sketch.solver = "name = 'fdsa'";
  sketch.stop = "max_evaluations = 20";
  CHECK(sketch.run().iterations == 10);
}

TEST_CASE("a difference that a strict box cuts short is divided by its true width") {
  for (const std::string solver : {"fdsa", "spsa"}) {
    const Run run =
        Sketch{"formula = '3*x'; x0 = [0.01]; lower = 0; upper = 0.05; strict_box = true",
               "sigma = 0", "name = '" + solver + "'"}
            .run();
    CHECK(gradient_at(run, 0)[0] == Approx(3));
  }
}

TEST_CASE("a run lost at a probe outside the box points to strict_box, which saves it") {
  for (const std::string solver : {"spsa", "fdsa", "rdsa"}) {
    INFO(solver);
    Sketch sketch{"formula = 'x*log(x) + 2*x'; x0 = [1]; lower = 0.001; upper = 5", "sigma = 0.001",
                  "name = '" + solver + "'", "max_iterations = 500", 40};
    const auto lost = std::ranges::count(sketch.runs(), Status::diverged, &Run::status);
    CHECK(lost > 0);
    CHECK_THAT(sketch.warnings(),
               contains(std::to_string(lost) + " runs") && contains("strict_box"));

    sketch.problem += "; strict_box = true";
    CHECK(sketch.warnings().empty());
    for (const Run& run : sketch.runs()) CHECK(run.f == Approx(-std::exp(-3)).margin(0.006));
  }
}

}  // namespace
}  // namespace monro::test
