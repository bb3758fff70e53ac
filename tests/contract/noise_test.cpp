// Noise that has a formula or a memory keeps the promises of plain noise, with every solver.
#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

const std::string rich_noise =
    "sigma = 0.1\nautocorrelation = [0.7, -0.4]\nparameters.b = [0, 0.01]\n"
    "constants = { C = [[1, 0, 0], [0.5, 1, 0], [0, -1, 1]], w = [1, 2, 3] }\n"
    "gradient = 'g + (1 + norm(x))*dot(C, z) + b*w/(k + 1) + 0.1*g[2]'\n"
    "value = 'f + (1 + abs(x1))*z + b*k'";

std::string noisy_study(const std::string& noise, const std::string& solver,
                        const std::string& problem = "name = 'nesterov'\nn = 3",
                        const std::string& more = "max_iterations = 30\ntolerance = 0.15",
                        int replications = 21) {
  return fmt::format(
      "seed = 7\nreplications = {}\n[noise]\n{}\n[[problem]]\n{}\n[[solver]]\n{}\n"
      "[stop]\nmax_evaluations = 1500\n{}\n",
      replications, noise, problem, solver, more);
}

// All but those that need samples, which refuse [noise].
std::vector<test::Variant> solvers_under_noise() {
  static const std::vector<test::Variant> all =
      test::find_variants({"plain", "sampled"}, [](const test::Variant& variant) {
        return variant.problem == "plain"
                   ? noisy_study(rich_noise, variant.solver)
                   : noisy_study("", variant.solver, "name = 'aluffi_pentini'");
      });
  std::vector<test::Variant> variants = all;
  std::erase_if(variants, [](const test::Variant& variant) { return variant.problem != "plain"; });
  return variants;
}

TEST_CASE("a formula that only adds z gives the bits of plain noise") {
  CHECK(solvers_under_noise().size() > 30);
  for (const test::Variant& variant : solvers_under_noise()) {
    INFO(variant.solver);
    const std::string sigma = "sigma = [0, 0.1, 0.3]\n";
    const std::string written = sigma + "gradient = 'g + z'\nvalue = 'f + z'";
    CHECK(test::same_results(test::run(noisy_study(sigma, variant.solver)),
                             test::run(noisy_study(written, variant.solver))));
  }
}

TEST_CASE(
    "under formulas and autocorrelation, threads, widths and instruction sets change no bit") {
  for (const test::Variant& variant : solvers_under_noise()) {
    const std::string study = noisy_study(rich_noise, variant.solver);
    INFO(study);
    const test::Results expected = test::run(study, {.threads = 2, .batch_width = 1});
    for (const Simd simd : available_simd()) {
      INFO(name_of(simd));
      CHECK(test::same_results(expected, test::run(test::plan(study, test::shared_catalog(simd)),
                                                   {.threads = 1, .batch_width = 64})));
    }
  }
}

// To record the measured gradient is to check every iteration.
TEST_CASE("a sprint that goes back restores the noise") {
  const std::string noise =
      GENERATE(as<std::string>(), rich_noise, "sigma = 0.1\nautocorrelation = 0.6",
               "sigma = 0.1\ndistribution = 'stable'\ntail = 1.5\nsamples = 3");
  const std::string problem =
      GENERATE("name = 'nesterov'\nn = 3", "name = 'nesterov'\nn = 3\nlower = -0.1",
               "name = 'nesterov'\nn = 3\nprojection = 'ball(x, 0.95)'",
               "formula = 'sum((x - 1 - xi)^2)/2'\nx0 = [0, 0, 0]\n"
               "random.xi = { distribution = 'normal', sd = 0.02 }");
  const std::string stop = GENERATE("tolerance = 0.04", "when = 'mod(1000*x2, 1) > 0.998'");
  const std::string solvers =
      "name = 'sa'\nstep = ['constant', 'min_max']\na = [0.1, 0.2]\naveraging = [false, true]\n"
      "[[solver]]\nstart = 'm = 0'\nupdate = 'm = m/2 + gradient(x); x = x - m/9'";
  const auto run = [&](const std::string& trajectory) {
    const std::string study =
        noisy_study(noise, solvers, problem, stop + "\n[record]\ntrajectory = " + trajectory, 64);
    test::Results results = test::run(study, {.threads = 1, .batch_width = 64});
    for (auto& cell : results.runs) {
      for (test::Run& one : cell) one.trajectory.clear();
    }
    return results;
  };
  INFO(noise << "\n" << problem << "\n" << stop);
  const test::Results sprinted = run("[]");
  CHECK(test::same_results(sprinted, run("['measured_gradient']")));
  std::set<std::int64_t> endings;
  for (const auto& cell : sprinted.runs) {
    for (const test::Run& one : cell) endings.insert(one.iterations);
  }
  CHECK(endings.size() > 30);
}

}  // namespace
}  // namespace monro
