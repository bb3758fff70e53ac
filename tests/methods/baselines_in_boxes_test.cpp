// With their defaults, cma_es and nelder_mead work in a box of any width and place.
#include <fmt/format.h>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// Of each of two variables, in which the problem is ((x - origin) / width - centre)^2.
struct Placing {
  const char *origin, *width, *lower, *upper;
};

TEST_CASE("the baselines find the minimum in any box, from its corners too") {
  const Placing placings[] = {{"[0, 0]", "[1, 1]", "[0, 0]", "[1, 1]"},
                              {"[0, 0]", "[1e-9, 1e-9]", "[0, 0]", "[1e-9, 1e-9]"},
                              {"[100, -1e6]", "[1, 1]", "[100, -1e6]", "[101, -999999]"},
                              {"[0, 0]", "[1e15, 1e15]", "[0, 0]", "[1e15, 1e15]"},
                              {"[1e18, 1e18]", "[1e18, 1e18]", "[1e18, 1e18]", "[2e18, 2e18]"},
                              {"[0, 0]", "[1e-9, 1e9]", "[0, 0]", "[1e-9, 1e9]"},
                              {"[1e6, 1e12]", "[1, 1e12]", "[1e6, 1e12]", "inf"},
                              {"[0, 0]", "[10, 1]", "[0, 0]", "[10, 1e10]"}};
  struct Optimum {
    const char* centre;
    double f;
  };
  for (const std::string solver : {"'cma_es'", "'nelder_mead'"}) {
    for (const auto& [origin, width, lower, upper] : placings) {
      for (const auto& [centre, f] :
           {Optimum{"[0.6, 0.01]", 0}, Optimum{"[0.6, 0.3]", 0}, Optimum{"[-0.5, 0.3]", 0.25}}) {
        const std::string problem = fmt::format(
            "formula = 'sum(i, 1, 2, ((x[i] - o[i])/w[i] - c[i])^2)'; x0 = {0}; lower = {2}; "
            "upper = {3}; constants = {{ o = {0}, w = {1}, c = {4} }}",
            origin, width, lower, upper, centre);
        CAPTURE(solver, problem);
        const Sketch sketch{problem, "sigma = 0", "name = " + solver, "max_evaluations = 2000",
                            4,       ""};
        for (const Run& run : sketch.runs()) CHECK(run.f - f < 1e-8);
      }
    }
  }
}

TEST_CASE("cma_es does as well in a small box as the cma package") {
  // cma 4.6.0 reaches 2e-15 with these settings, from a first error of 2.5.
  const Sketch sketch{
      "formula = 'sum(i, 1, n, (10*x[i] - 0.3)^2)'; n = 10; x0 = 0.08; lower = 0; upper = 0.1",
      "sigma = 0",
      "name = 'cma_es'",
      "max_evaluations = 3000",
      16,
      ""};
  for (const Run& run : sketch.runs()) CHECK(run.f < 1e-11);
}

TEST_CASE("no generation of cma_es outgrows its box") {
  // Without a limit on the deviations, about 2 runs in 100 are left wandering.
  const Sketch sketch{
      "formula = 'sum(i, 1, n, (x[i]/3 - 0.6)^2)'; n = 3; x0 = 0; lower = 0; upper = 3",
      "sigma = 0",
      "name = 'cma_es'",
      "max_evaluations = 1500",
      300,
      ""};
  for (const Run& run : sketch.runs()) CHECK(run.f < 1e-8);
}

TEST_CASE("rescaling, retreats and new simplices leave a run's neighbours alone") {
  for (const std::string solver : {"'cma_es'", "'nelder_mead'"}) {
    const Sketch sketch{
        "formula = 'x1 - log(0.01 - x2^2)'; n = 2; x0 = { low = 0, high = 0.12 }; "
        "lower = [0, -1e12]; upper = [1, 1e12]",
        "sigma = 1e-6", "name = " + solver, "max_evaluations = 900", 9};
    const std::vector<Run> together = sketch.runs();
    for (int i = 0; i < sketch.replications; ++i) {
      CAPTURE(solver, i);
      const Results alone = run(sketch.toml(), {.first_replication = i, .end_replication = i + 1});
      CHECK(same_bits(together[i], alone.runs[0][i]));
    }
  }
}

TEST_CASE("a wide box that only says 'no bound' does not slow cma_es") {
  const Sketch sketch{
      "formula = 'sum(i, 1, n, (x[i] - 0.5)^2)'; n = 6; x0 = 0; lower = -1; "
      "upper = [1, 1, 1, 1e12, 1e12, 1e12]",
      "sigma = 0",
      "name = 'cma_es'",
      "max_evaluations = 1500",
      8,
      ""};
  for (const Run& run : sketch.runs()) CHECK(run.f < 1e-8);
}

TEST_CASE("nelder_mead leaves a bound for a minimum that lies within its first simplex") {
  for (const std::string upper : {"101", "200", "inf"}) {
    const Sketch sketch{"formula = '(x - 100.6)^2'; x0 = [100]; lower = 100; upper = " + upper,
                        "sigma = 0",
                        "name = 'nelder_mead'",
                        "max_evaluations = 2000",
                        1,
                        ""};
    CHECK(sketch.run().x_final[0] == Approx(100.6).epsilon(1e-12));
  }
}

TEST_CASE("cma_es keeps its runs in a box that suits sigma0") {
  const auto retired = [](const std::string& box, const std::string& options = "") {
    const Sketch sketch{"name = 'rosenbrock'; " + box, "sigma = 0", "name = 'cma_es'; " + options};
    return !plan(sketch.toml()).cells[0].revisions.empty();
  };
  CHECK(!retired("lower = -200; upper = [5, 200]"));
  CHECK(!retired("lower = -1e9; upper = 1e9"));
  CHECK(!retired("lower = -2"));
  CHECK(!retired("lower = -5; upper = 5"));
  CHECK(!retired("lower = 0; upper = [1, 1e9]", "sigma0 = 0.001"));
  CHECK(retired("lower = 0; upper = 1"));
}

}  // namespace
}  // namespace monro::test
