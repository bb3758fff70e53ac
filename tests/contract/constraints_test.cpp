// Every solver either honours a field or a projection, or is refused with the reason.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

std::string constrained_study(const std::string& problem, const std::string& solver,
                              const char* trajectory = "'x'", const char* stop = "",
                              int replications = 19) {
  return fmt::format(
      "replications = {}\nnoise.sigma = 0.1\nrecord.trajectory = [{}]\n[[problem]]\n{}\n"
      "[[solver]]\n{}\n[stop]\nmax_iterations = 25\nmax_evaluations = 3000\n{}",
      replications, trajectory, problem, solver, stop);
}

// Calls check(solver) for each variant that runs on `plain` and on `stated` too. Counts those.
template <class Check>
int for_each_fit_solver(const std::string& plain, const std::string& stated, const char* reason,
                        Check check) {
  int fit = 0;
  for (const std::string& solver : test::solver_variants()) {
    if (test::refusal(constrained_study(plain, solver)) != "accepted") continue;
    INFO(solver);
    const std::string refusal = test::refusal(constrained_study(stated, solver));
    if (refusal != "accepted") {
      CHECK_THAT(refusal, contains(reason));
      continue;
    }
    check(solver);
    ++fit;
  }
  return fit;
}

// Without a record the engine sprints, and one run at a time it shares nothing.
void check_same_ends(const std::string& problem, const std::string& solver, int runs = 19) {
  test::Results recorded =
      test::run(constrained_study(problem, solver, "'x', 'step_size'", "", runs),
                {.threads = 2, .batch_width = 1});
  for (auto& cell : recorded.runs)
    for (test::Run& run : cell) run.trajectory.clear();
  for (const Simd simd : available_simd()) {
    INFO(name_of(simd));
    const std::string study = constrained_study(problem, solver, "", "", runs);
    CHECK(test::same_results(recorded, test::run(test::plan(study, test::shared_catalog(simd)),
                                                 {.threads = 1, .batch_width = 64})));
  }
}

const std::string chain = "name = 'nesterov'\nn = 3\nsolver_defaults = { R = 1, L0 = 4 }";

TEST_CASE("a solver keeps to a simplex, or is refused", "[long]") {
  const std::string kept = chain + "\nprojection = 'simplex(x, 1)'";
  const int fit = for_each_fit_solver(chain, kept, "projection", [&](const std::string& solver) {
    const test::Results results =
        test::run(constrained_study(kept, solver, "'x'", "tolerance = 0.05"));
    int outside = 0;
    for (const test::Run& run : results.runs.back()) {
      const std::vector<double>& x = run.trajectory.at(Quantity::x);
      for (auto first = x.begin(); first <= x.begin() + 3 * run.iterations; first += 3) {
        const bool inside = std::abs(std::accumulate(first, first + 3, -1.0)) < 1e-12 &&
                            *std::min_element(first, first + 3) >= 0;
        outside += inside ? 0 : 1;
      }
    }
    CHECK(outside == 0);
    check_same_ends(kept, solver);
  });
  CHECK(fit > 30);
}

TEST_CASE("a solver gives its step to a proximal map, or is refused") {
  const std::string lasso =
      chain + "\nprojection = 'soft_threshold(x, 0.3*step_size)'\npenalty = '0.3*sum(abs(x))'";
  const auto check = [&](const std::string& solver) { check_same_ends(lasso, solver); };
  CHECK(for_each_fit_solver(chain, lasso, " p", check) > 20);
}

// Full batches that share their noise take the step within the projection's program.
TEST_CASE("a run ends the same in a sprint, also if a projection loses or revives it") {
  for (const char* map : {"ball(x, 0.1)", "ball(x, 1e300)", "simplex(x, 1)", "min(max(x, -1), 1)",
                          "[x1, sqrt(x2), x3]", "[x1, x1, x1]", "soft_threshold(x, step_size)"}) {
    for (const char* f : {"sum(exp(700*x)) + x2", "sum((x - 1)^2)"}) {
      const std::string problem =
          fmt::format("formula = '{}'\nx0 = [0, 0.5, 0]\nprojection = '{}'", f, map);
      INFO(problem);
      for (const char* solver : {"name = 'sgd'\naveraging = [false, true]\na",
                                 "update = 'step_size = a; x = x - a*gradient(x)'\nparameters.a"})
        check_same_ends(problem, fmt::format("{} = [1e-160, 0.1, 1e306]", solver), 64);
    }
  }
}

TEST_CASE("a field takes the place of the gradient, in a solver that needs no values") {
  const std::string rest = "\nx0 = [1, 2]\nrandom.z = {}\nsolver_defaults = { R = 1, L0 = 4 }";
  const std::string function = "formula = '(x1 - z)^2 + x2^2'" + rest;
  const std::string field = "field = '[2*(x1 - z), 2*x2]'" + rest;
  const auto check = [&](const std::string& solver) {
    const test::Results expected = test::run(constrained_study(function, solver));
    const test::Results found = test::run(constrained_study(field, solver));
    for (std::size_t run = 0; run < found.runs[0].size(); ++run) {
      const test::Run& end = found.runs[0][run];
      REQUIRE(end.x_final == expected.runs[0][run].x_final);
      if (std::isfinite(end.f))
        CHECK(std::abs(4 * std::pow(std::hypot(end.x_final[0], end.x_final[1]), 2) - end.f) <=
              1e-14 * end.f);
    }
  };
  CHECK(for_each_fit_solver(function, field, "has only a field", check) > 25);
}

}  // namespace
}  // namespace monro
