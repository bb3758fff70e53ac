#include <algorithm>
#include <cmath>

#include "solvers/derivative_free/cma_parameters.hpp"
#include "solvers/derivative_free/folded_box.hpp"
#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

template <class Measure>
double median_of(const std::vector<Run>& runs, Measure measure) {
  std::vector<double> values(runs.size());
  std::ranges::transform(runs, values.begin(), measure);
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// baseline_paths.py makes the table.
TEST_CASE("nelder_mead takes SciPy's steps, and the others those of their recurrences") {
  const std::string valley = "name = 'rosenbrock'",
                    chain = "name = 'nesterov'; n = 3; x0 = [0, 2, -3]";
  std::map<std::string, Sketch> cases{
      {"simplex", {valley, "sigma = 0", "name = 'nelder_mead'"}},
      {"noisy_simplex", {chain, "sigma = 0.05", "name = 'nelder_mead'"}},
      {"boxed_simplex",
       {"name = 'quartic2d'; lower = [0.4, -1]; upper = [1.02, 2]", "sigma = 0",
        "name = 'nelder_mead'"}},
      {"spsa2",
       {chain, "sigma = 0.001", "name = 'spsa2'; c_ratio = 2; delta = 0.01; max_step = 0.25"}},
      {"cma_es", {valley, "sigma = 0", "name = 'cma_es'; sigma0 = 0.01"}}};
  const std::vector<CsvRow> table = read_table("baseline_paths.csv");
  for (auto& [name, sketch] : cases) {
    sketch.stop = "max_iterations = 60";
    const Run run = sketch.run();
    int k = 0;
    for (const CsvRow& row : table) {
      if (row.at("case") != name) continue;
      ++k;
      INFO(name << " at " << k);
      check_close(x_at(run, k), parse_point(row.at("x")), 1e-7);
      REQUIRE(at(run, Quantity::evaluations, k) == std::stod(row.at("evaluations")));
    }
    CHECK(k >= 12);
  }
}

TEST_CASE("nelder_mead averages its repeats") {
  const Run run = Script{.values = {1, 2, 6, 0, 0, 3}}.run("name = 'nelder_mead'; repeats = 3", 2);
  CHECK(at(run, Quantity::measured_f, 0) == 3);
  CHECK(at(run, Quantity::measured_f, 1) == 1);
}

TEST_CASE("with same_sample, noise that all points share changes no path") {
  const auto end_of = [](const std::string& solver, const std::string& sd) {
    return x_at(
        Sketch{"formula = '(x1 - 3)^2 + 5*(x1 - x2)^2 + xi'; x0 = [1, 2]; random = { xi = { "
               "distribution = 'normal', mean = 0, sd = " +
                   sd + " } }",
               "sigma = 0", "same_sample = true; name = " + solver, "max_iterations = 10"}
            .run(),
        10);
  };
  for (const char* solver : {"'spsa2'", "'nelder_mead'; repeats = 2", "'cma_es'", "'astro_df'"}) {
    CAPTURE(solver);
    check_close(end_of(solver, "5"), end_of(solver, "1e-9"), 1e-7);
  }
}

TEST_CASE("spsa2 learns the curvature that holds spsa back") {
  const auto error = [](const std::string& solver) {
    const Sketch sketch{"formula = '(x1 + x2)^2 + 0.01*(x1 - x2)^2'; x0 = [3, -2]; f_star = 0",
                        "sigma = 1e-5",
                        solver,
                        "max_evaluations = 8000",
                        9,
                        ""};
    return median_of(sketch.runs(), &Run::error);
  };
  CHECK(error("name = 'spsa2'") < 1e-3 * error("name = 'spsa'; a = 0.5"));
}

TEST_CASE("cma_es has the parameters of the cma package") {
  const derivative_free::CmaParameters found(10, 10);  // cma 4.6.0, whose c_sigma is another
  CHECK(found.weights[0] == Approx(0.45627264690340597).epsilon(1e-13));
  CHECK(found.weights[9] == Approx(-0.5497499176973853).epsilon(1e-13));
  CHECK(found.c_1 == Approx(0.015283824524751714).epsilon(1e-13));
  CHECK(found.c_mu == Approx(0.02355177665041747).epsilon(1e-13));
  CHECK(found.c_c == Approx(0.29499038303562225).epsilon(1e-13));
}

TEST_CASE("cma_es needs as many evaluations as the cma package") {
  // To f(mean) <= 1e-8. The package's medians of 11 runs; one run varies by 4% and by 9%.
  const auto evaluations = [](const std::string& problem) {
    const Sketch sketch{problem + "; n = 10",     "sigma = 0", "name = 'cma_es'; sigma0 = 0.5",
                        "max_evaluations = 7000", 11,          "'f'"};
    return median_of(sketch.runs(), [](const Run& run) {
      const std::vector<double>& f = run.trajectory.at(Quantity::f);
      return 10.0 * static_cast<double>(
                        std::ranges::find_if(f, [](double v) { return v <= 1e-8; }) - f.begin());
    });
  };
  CHECK(evaluations("formula = 'sum(i, 1, n, 10^(6*(i-1)/9) * x[i]^2)'; x0 = 1") ==
        Approx(3910).epsilon(0.08));
  CHECK(evaluations("formula = 'sum(i, 1, 9, 100*(x[i+1] - x[i]^2)^2 + (1 - x[i])^2)'; x0 = 0") ==
        Approx(5140).epsilon(0.16));
}

TEST_CASE("a fold maps the line onto the interval, and gives back the start") {
  const derivative_free::Fold fold(-1, 3);  // the margins are 0.1 and 0.2
  const std::map<double, double> images{{0.5, 0.5},  {-1, -0.975}, {-1.1, -1}, {3.2, 3},
                                        {3.4, 2.95}, {-2.2, 0},    {5.4, 1},   {86.5, 0.5}};
  for (const auto& [y, x] : images) {
    CHECK(fold(y).raw[0] == Approx(x).margin(1e-12));
    CHECK(fold(fold.inverse(x)).raw[0] == Approx(x).margin(1e-12));
  }
}

TEST_CASE("a run of cma_es or astro_df ends once it has nothing left to measure") {
  for (const std::string solver : {"'cma_es'", "'astro_df'"}) {
    const Run run = Sketch{"name = 'himmelblau'",   "sigma = 0", "name = " + solver,
                           "max_evaluations = 1e6", 1,           ""}
                        .run();
    CHECK(run.status == Status::exhausted);
    CHECK(run.evaluations < 20000);
    CHECK(run.error < 1e-20);
  }
}

TEST_CASE("a matrix that memory should not hold is refused") {
  for (const std::string solver : {"'spsa2'", "'nelder_mead'", "'cma_es'"}) {
    CHECK_THAT((Sketch{"name = 'dejong1'; n = 400", "sigma = 0", "name = " + solver}.refusal()),
               contains("numbers for each run"));
  }
}

}  // namespace
}  // namespace monro::test
