#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

Sketch astro_on(const std::string& problem, double sigma, const std::string& stop,
                const std::string& options = "", int replications = 1) {
  return {problem,
          fmt::format("sigma = {}", sigma),
          "name = 'astro_df'; " + options,
          stop,
          replications,
          replications > 1 ? ""
                           : "'x', 'evaluations', 'step_size', 'measured_gradient', 'sample_size'"};
}

double median_f(const Sketch& sketch) {
  std::vector<double> ends;
  for (const Run& run : sketch.runs()) ends.push_back(run.f);
  std::ranges::sort(ends);
  return ends[ends.size() / 2];
}

const std::string diagonal_valley = "formula = '100*(x1 - x2)^2 + (x1 + x2)^2'; x0 = [2, 2]";

// astro_df_paths.py makes the table.
TEST_CASE("astro_df takes the steps of SimOpt, with as many values") {
  struct Case {
    std::string problem;
    double sigma, kappa;
  };
  const std::string chain = "(x1^2 + (x2 - x1)^2 + (x3 - x2)^2 + x3^2)/2 - x1";
  std::string sines;
  for (int i = 1; i <= 16; ++i) sines += fmt::format("{}, ", std::sin(i));
  const std::map<std::string, Case> cases{
      {"valley", {"name = 'rosenbrock'", 0.5, 1000}},
      {"chain", {"name = 'nesterov'; n = 5; x0 = [0, 2, -3, 1, 0.5]", 0.01, 100}},
      {"wide", {"name = 'nesterov'; n = 16; x0 = [" + sines + "]", 0.01, 1}},  // lambda is n/2 - 1
      {"line", {"formula = 'x1^4 + x1'; x0 = [2.2]", 1, 20}},
      {"shallow",  // for the criticality loop
       {"formula = '1e-4*(" + chain + ")'; x0 = [0, 2, -3]", 1e-7, 1}}};
  const std::vector<CsvRow> table = read_table("astro_df_paths.csv");
  for (const auto& [name, given] : cases) {
    const Run run =
        astro_on(given.problem, given.sigma, "max_iterations = 17; max_evaluations = 10000",
                 fmt::format("kappa = {}", given.kappa))
            .run();
    int k = 0;
    for (const CsvRow& row : table) {
      if (row.at("case") != name) continue;
      ++k;
      INFO(name << " at " << k);
      CHECK((x_at(run, k) - parse_point(row.at("x"))).norm() < 1e-5);
      CHECK(at(run, Quantity::evaluations, k) == std::stod(row.at("evaluations")));
    }
    CHECK(k >= 6);
  }
}

// Medians of simoptlib are 0.0029, 4.7e-7, 0.17 and 0.003, and its upper quartile on the network is
// 24.4. A method that stalls ends above 3 in each valley.
TEST_CASE("astro_df ends within a few times of SimOpt in valleys off the axes") {
  const auto median = [](const std::string& problem, double sigma, int budget = 5000) {
    return median_f(astro_on(problem, sigma, fmt::format("max_evaluations = {}", budget), "", 63));
  };
  CHECK(median(diagonal_valley, 0.01) < 4 * 0.0029);
  CHECK(median(diagonal_valley, 1e-6) < 5 * 4.7e-7);
  CHECK(median("name = 'rosenbrock'", 0.1) < 2 * 0.17);
  CHECK(median("name = 'rosenbrock'", 1e-6) < 2 * 0.003);
  CHECK(median("formula = '100*(x2 - x3)^2 + (x2 + x3 - 1)^2 + x1'; x0 = [1, 2.5, 2.5]; lower = 0",
               0.01) < 0.013);
  CHECK(median("name = 'activity_network'", 0, 10'000) < 24.4);
}

TEST_CASE("astro_df fits a separable quadratic exactly, however its axes turn") {
  // Entries of the way to a reused point are equal, opposite or 0, and bounds cramp variables.
  const Eigen::VectorXd weights = as_vector({1, 1, 1, 7, 30, 3});
  for (const std::string start : {"[2, 2, -2, 1, 0, 3]", "[1, 2, 3, -1, 0.5, 0]",
                                  "[1, 2, 3, -1, 0.5, 2]; lower = [0.7, -9, -9, -9, 0.5, -9]; "
                                  "upper = [9, 9, 9, -0.9, 9, 9]"}) {
    const Run run =
        astro_on("formula = 'x1^2 + x2^2 + x3^2 + 7*x4^2 + 30*x5^2 + 3*x6^2'; x0 = " + start, 0,
                 "max_iterations = 15")
            .run();
    for (int k = 0; k < 15; ++k) {
      CAPTURE(start, k);
      CHECK((gradient_at(run, k) - 2 * weights.cwiseProduct(x_at(run, k))).norm() < 1e-7);
    }
  }
}

TEST_CASE("astro_df's path from a symmetric start does not depend on the level of f") {
  const auto end_at = [](int level) {
    const std::string problem = fmt::format(
        "formula = '20*(x1 - x2)^2 + 20*(x1 - x3)^2 + (x1 + x2 + x3)^2 + {}'; x0 = [2, 2, 2]",
        level);
    return x_at(astro_on(problem, 0, "max_iterations = 14").run(), 14);
  };
  CHECK((end_at(0) - end_at(1000)).norm() < 1e-6);
  CHECK(end_at(0).norm() < 1);
}

TEST_CASE("astro_df takes kappa from the slope of its first model") {
  const auto run_with = [](const std::string& kappa) {
    return astro_on("name = 'quartic2d'", 0.3, "max_iterations = 12", "radius = 0.5; " + kappa)
        .run();
  };
  const Run usual = run_with("");
  const double kappa = std::sqrt(5.0) * gradient_at(usual, 0).norm() / 0.5;
  const auto evaluations = [&](double given) {
    return run_with(fmt::format("kappa = {}", given)).evaluations;
  };
  CHECK(evaluations(kappa) == usual.evaluations);
  CHECK(evaluations(0.9 * kappa) != usual.evaluations);
}

TEST_CASE("on shared samples, halving astro_df's radius asks for 4 times the values") {
  // Every point has the same mean, so every step fails. The first five values have a variance of
  // 1.2, which sets kappa, and N is then the least with 5 variance / N <= 1.2 r^2.
  const Script flat{.values = {1, -1}};
  const Run run = flat.run("name = 'astro_df'; max_samples = 200", 4);
  CHECK(at(run, Quantity::evaluations, 1) == 4 * 5);
  CHECK(at(run, Quantity::evaluations, 2) == 4 * 5 + (18 - 5) + 3 * 18);
  CHECK(at(run, Quantity::evaluations, 3) - at(run, Quantity::evaluations, 2) == 68 - 18 + 3 * 68);
  CHECK(at(run, Quantity::evaluations, 4) - at(run, Quantity::evaluations, 3) ==
        200 - 68 + 3 * 200);
}

TEST_CASE("astro_df's radius follows its options, up to the widest side of the box") {
  const auto run_on = [](const std::string& problem, const std::string& options) {
    return astro_on(problem, 0, "max_iterations = 3", options).run();
  };
  const std::string ramp = "formula = 'x1'; x0 = [0]";
  check_steps(run_on(ramp, "radius = 2; gamma_1 = 3"), {2, 6, 18});
  check_steps(run_on(ramp, "eta_2 = 1.5"), {1, 1, 1});
  check_steps(run_on("formula = 'x1'; x0 = [-70]", ""), {7, 17.5, 43.75});
  // The first step has the length of a side, though the box would allow more.
  const Run boxed = run_on("formula = 'x1 + x2'; x0 = [4, 4]; lower = 0; upper = 4", "radius = 9");
  CHECK(step_at(boxed, 0) == Approx(4));
}

TEST_CASE("astro_df prefers a point of its fit that gains 0.1 r^2") {
  const auto step = [](const std::string& gain) {  // at (-1, 0); the Cauchy point goes up in x2
    const std::string kink = "formula = '" + gain + "*x1 + max(30*x2, -10*x2)'; x0 = [0, 0]";
    return step_at(astro_on(kink, 0, "max_iterations = 1").run(), 0);
  };
  CHECK(step("0.101") == Approx(1));
  CHECK(step("0.099") == 0);
}

TEST_CASE("astro_df reuses a point on the edge of its trust region, however that rounds") {
  const Run run =
      astro_on("formula = 'x1'; x0 = [0.3]", 0, "max_iterations = 20", "radius = 0.1; eta_2 = 2")
          .run();
  CHECK(run.evaluations == 4 + 19 * 2);
}

TEST_CASE("astro_df stops 0.01 short of a bound, and then halves the rest") {
  const Run run = astro_on("formula = 'x1'; x0 = [0.5]; lower = 0", 0, "max_iterations = 3").run();
  check_steps(run, {0.49, 0.005, 0.0025});
}

TEST_CASE("astro_df works in a box that is far narrower than its first radius") {
  const std::string narrow =
      "formula = '1e8*((x1 - 100.0003)^2 + (x2 - 100.0006)^2)'; x0 = [100, 100.001]; lower = 100; "
      "upper = 100.001";
  CHECK(median_f(astro_on(narrow, 1e-3, "max_evaluations = 5000", "", 15)) < 1e-3);  // from 25
}

TEST_CASE("runs of astro_df that rebuild their model leave the others in the batch alone") {
  const std::string study =
      astro_on(
          "formula = '3e-4*(x1^2 + x1*x2 + x2^2 + x3^2)*xi'; x0 = { low = -3, high = 3 }; n = 3; "
          "lower = -3; random.xi = { mean = 1, sd = 0.5 }",
          0, "max_evaluations = 3000", "", 21)
          .toml();
  CHECK(same_results(run(study, {.batch_width = 64}), run(study, {.batch_width = 1})));
}

TEST_CASE("astro_df reuses a point even where it has room to keep only a few") {
  const Run run = astro_on("name = 'dejong1'; n = 3000", 0, "max_iterations = 2").run();
  CHECK(at(run, Quantity::evaluations, 1) == 2 * 3000 + 2);
  CHECK(at(run, Quantity::evaluations, 2) == 2 * 3000 + 2 + 2 * 3000);
}

}  // namespace
}  // namespace monro::test
