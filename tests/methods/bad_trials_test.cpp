// For a method that only ranks values, a trial that is infinite or NaN is the worst one.
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

std::string ranking_solver() {
  return std::string("name = ") + GENERATE("'cma_es'", "'nelder_mead'",
                                           "'nelder_mead'; repeats = 2", "'es'",
                                           "'matyas'; sigma0 = 0.3", "'random_pursuit'");
}

TEST_CASE("a trial beyond a barrier loses no run") {
  const std::string solver = ranking_solver();
  // matyas never narrows its steps, and the line search stops at 0.0025.
  const bool coarse =
      solver.find("matyas") != std::string::npos || solver.find("pursuit") != std::string::npos;
  for (const std::string problem :
       {"formula = '-log(1 - x1^2 - x2^2)'; x0 = [0.69, 0.69]; f_star = 0",
        "formula = 'log(1 - x1^2 - x2^2) - 7'; x0 = [0.69, 0.69]; f_star = -7; maximize = true",
        "formula = '-log(1 - x1^2 - (x2/50)^2)'; x0 = [0.69, 34.5]; f_star = 0; scale = [1, 50]"}) {
    CAPTURE(solver, problem);
    for (const Run& run :
         Sketch{problem, "sigma = 0", solver, "max_evaluations = 2000", 16, ""}.runs()) {
      CHECK(run.status == Status::exhausted);
      CHECK(run.error < (coarse ? 1e-2 : 1e-14));
    }
  }
}

TEST_CASE("NaN and both infinities rank alike, and only one that is too good is warned of") {
  const std::string solver = ranking_solver();
  CAPTURE(solver);
  const auto beyond_wall = [&](const std::string& value) {
    return Sketch{"formula = 'if(x1 < 1, x1^2 + x2^2, " + value + ")'; x0 = [0.99, 0.5]",
                  "sigma = 0.01", solver, "max_evaluations = 300", 5};
  };
  const std::vector<Run> runs = beyond_wall("1/0").runs();
  for (const std::string value : {"0/0", "-1/0"}) {
    const std::vector<Run> others = beyond_wall(value).runs();
    for (std::size_t i = 0; i < runs.size(); ++i) CHECK(same_bits(runs[i], others[i]));
    CHECK(test::run(beyond_wall(value).toml()).warnings.size() == (value == "-1/0" ? 1 : 0));
  }
}

TEST_CASE("no ranking method steps out of the domain, even if the minimum is on its edge") {
  const std::string solver = ranking_solver();
  CAPTURE(solver);
  for (const Run& run : Sketch{"formula = 'sqrt(x1) + sqrt(x2)'; x0 = [1, 1]", "sigma = 0", solver,
                               "max_evaluations = 600", 16, ""}
                            .runs()) {
    CHECK(run.status == Status::exhausted);
    CHECK(run.f < 2);
  }
}

TEST_CASE("cma_es narrows a generation that misses the domain altogether") {
  const Sketch sketch{"formula = '-log(1 - sum(i, 1, n, (100*x[i])^2))'; n = 6; x0 = 0.003",
                      "sigma = 0", "name = 'cma_es'", "max_evaluations = 2500", 8};
  for (const Run& run : sketch.runs()) {
    CHECK(step_at(run, 3) == 0.125);
    CHECK(at(run, Quantity::evaluations, 3) == 3 * (9 + 1));
    CHECK(run.f < 1e-10);
  }
}

TEST_CASE("a run that never finds a finite value is lost") {
  const std::string solver = ranking_solver();
  CAPTURE(solver);
  const Run run =
      Sketch{"formula = 'log(-1 - x^2)'; x0 = [1]", "sigma = 0", solver, "max_iterations = 20"}
          .run();
  CHECK(run.status == Status::diverged);
  CHECK(run.x_final == std::vector{1.0});
}

}  // namespace
}  // namespace monro::test
