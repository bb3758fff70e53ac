// What every solver and every part promises, whatever it computes.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

using test::Variant;

struct Setup {
  int replications = 70;
  std::string top;
  std::string sigma = "[0.02, 0.1, 0.3]";
  std::string stop = "max_iterations = 45\nmax_evaluations = 6000\ntolerance = 0.2";
  std::string other_solver;
  std::string trajectory =
      "'x', 'f', 'evaluations', 'step_size', 'measured_f', 'measured_gradient', 'sample_size'";
};

std::string study_of(const Variant& variant, const Setup& setup = {}) {
  return fmt::format(
      "seed = 5\nreplications = {}\n{}\n[[problem]]\n{}\n{}\n[[solver]]\nlabel = 'tested'\n{}\n"
      "[stop]\n{}\n[record]\ntrajectory = [{}]\n",
      setup.replications, setup.top,
      fmt::format(fmt::runtime(variant.problem), fmt::arg("sigma", setup.sigma)),
      setup.other_solver, variant.solver, setup.stop, setup.trajectory);
}

template <class Check>
void for_each_variant(Check check) {
  static const std::vector<Variant> variants =
      test::find_variants({"name = 'nesterov'\nn = 3\n[noise]\nsigma = {sigma}",
                           "name = 'aluffi_pentini'\nsd = {sigma}"},
                          [](const Variant& variant) { return study_of(variant); });
  for (const Variant& variant : variants) {
    INFO(study_of(variant));
    check(variant);
  }
}

TEST_CASE("threads, instruction sets, batch widths and segments change no bit") {
  for_each_variant([](const Variant& variant) {
    const std::string study = study_of(variant);
    const test::Results expected = test::run(study, {.threads = 1, .batch_width = 64});
    std::set<std::vector<double>> ends;
    for (const test::Run& run : expected.runs.back()) ends.insert(run.x_final);
    CHECK(ends.size() > 1);  // or the comparisons would prove nothing

    CHECK(test::same_results(expected, test::run(study, {.threads = 2, .batch_width = 1})));
    CHECK(test::same_results(
        expected, test::run(study, {.threads = 7, .batch_width = 13, .segment_rows = 4})));
    for (const Simd simd : available_simd()) {
      INFO(name_of(simd));
      CHECK(test::same_results(expected, test::run(test::plan(study, test::shared_catalog(simd)))));
    }
  });
}

TEST_CASE("a run ends the same whether or not it is recorded") {
  for_each_variant([](const Variant& variant) {
    test::Results recorded = test::run(study_of(variant));
    for (auto& cell : recorded.runs) {
      for (test::Run& run : cell) run.trajectory.clear();
    }
    const std::string study = study_of(variant, {.trajectory = ""});
    for (const Simd simd : available_simd()) {
      INFO(name_of(simd));
      CHECK(test::same_results(recorded, test::run(test::plan(study, test::shared_catalog(simd)))));
    }
  });
}

TEST_CASE("solvers that share a tile keep their own trajectories") {
  const std::vector<std::string> solvers{"sagd", "mmdd", "spsa", "msgd"};
  const auto study = [](const auto& names) {
    return fmt::format(
        "replications = 1500\nstop = {{ max_evaluations = 120 }}\nnoise = {{ sigma = 0.5 }}\n"
        "problem = {{ name = 'nesterov', n = 3 }}\nsolver = [{{ name = '{}' }}]",
        fmt::join(names, "' }, { name = '"));
  };
  const test::Results together = test::run(study(solvers), {.threads = 1, .segment_rows = 7});
  for (std::size_t i = 0; i < solvers.size(); ++i) {
    const test::Results alone = test::run(study(std::span(solvers).subspan(i, 1)));
    CHECK(std::ranges::equal(together.runs[i], alone.runs[0], test::same_bits));
  }
}

TEST_CASE("replication 5 is the same among 6 or 1,000, whatever other cells there are", "[long]") {
  for_each_variant([](const Variant& variant) {
    for (const std::string top : {"", "common_random_numbers = false\ngenerator = 'philox'"}) {
      const std::string stop = "max_iterations = 8\nmax_evaluations = 1500";
      const test::Results few = test::run(study_of(variant, {6, top, "0.1", stop}));
      const test::Results many = test::run(
          study_of(variant, {1000, top, "[0.3, 0.1]", stop, "[[solver]]\nname = 'sagd'"}));
      CHECK(test::same_bits(few.runs[0][5], many.runs.back()[5]));
    }
  });
}

TEST_CASE("no budget is overshot, and a trajectory ends where its run does") {
  for_each_variant([](const Variant& variant) {
    const test::Results results = test::run(study_of(
        variant,
        {.replications = 9, .stop = "max_iterations = 30\nmax_evaluations = [1, 3, 8, 50, 777]"}));
    int faults = 0;
    for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
      for (const test::Run& run : results.runs[cell]) {
        const std::vector<double>& spent = run.trajectory.at(Quantity::evaluations);
        const auto end = spent.begin() + run.iterations + 1;
        const auto n = std::ssize(run.x_final);
        const auto last_x = run.trajectory.at(Quantity::x).begin() + run.iterations * n;
        const bool sound =
            run.status != Status::pending && run.status != Status::failed &&
            run.evaluations <= results.plan.cells[cell].stop.max_evaluations &&
            spent.front() == 0 && std::is_sorted(spent.begin(), end) &&
            *(end - 1) <= run.evaluations &&
            std::all_of(end, spent.end(), [](double value) { return std::isnan(value); }) &&
            (run.status == Status::diverged || std::equal(last_x, last_x + n, run.x_final.begin()));
        faults += sound ? 0 : 1;
      }
    }
    CHECK(faults == 0);
  });
}

TEST_CASE("every problem and noise model gives the same bits on each instruction set") {
  const auto catalog = test::catalog();
  int compared = 0;
  for (const ProblemEntry& entry : catalog->problems) {
    const std::string study = fmt::format(
        "replications = 11\nstop = {{ max_iterations = 12 }}\n[[problem]]\n{}"
        "[noise]\nsigma = 0.5\ndf = 3.5\nsamples = [1, 3]\nmode = ['additive', 'multiplicative']\n"
        "distribution = ['normal', 'uniform', 'laplace', 'student_t', 'cauchy', 't', 'stable']\n"
        "tail = [0.7, 1.6]\nautocorrelation = [0, 0.8]\n"
        "[[solver]]\nname = '{}'\na = 0.01",
        test::small_problem(entry), entry.name == "inventory" ? "spsa" : "mmdd");
    INFO(entry.name);
    const test::Results expected = test::run(study, {.batch_width = 1});
    for (const Simd simd : available_simd()) {
      CHECK(test::same_results(expected, test::run(test::plan(study, test::shared_catalog(simd)))));
    }
    ++compared;
  }
  CHECK(compared >= 26);
}

TEST_CASE("f is the same whether it comes alone or with the gradient") {
  const auto catalog = test::catalog();
  int compared = 0;
  for (const ProblemEntry& entry : catalog->problems) {
    if (!entry.keys.empty() || !entry.options.empty()) continue;  // not a plain test function
    const test::Run run =
        test::run(
            "replications = 1\nstop = { max_iterations = 20 }\n"
            "record = { trajectory = ['f', 'measured_f'] }\nsolver = { name = 'mmgd', a = 1e-5 }\n"
            "[[problem]]\nname = '" +
            entry.name + "'")
            .runs[0][0];
    const std::vector<double>& f = run.trajectory.at(Quantity::f);
    INFO(entry.name);
    CHECK(std::equal(f.begin(), f.end() - 1, run.trajectory.at(Quantity::measured_f).begin()));
    ++compared;
  }
  CHECK(compared >= 26);
}

TEST_CASE("long runs outlast the windows of shared noise and gains") {
  const std::string study =
      "replications = 20\nstop = { max_iterations = 30000, tolerance = 0.03 }\nnoise = { sigma = 1 "
      "}\n"
      "record = { points = 40 }\n[[problem]]\nname = 'dejong1'\n"
      "[[solver]]\nname = 'sa'\nstep = ['min_max', 'mean_sigma']\nrepeats = [1, 2]\na = [0.01, "
      "0.1]";
  CHECK(test::same_results(test::run(study, {.threads = 1, .batch_width = 64}),
                           test::run(study, {.threads = 7, .batch_width = 3})));
}

}  // namespace
}  // namespace monro
