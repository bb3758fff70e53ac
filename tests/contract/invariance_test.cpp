// Changes to a problem that must not change what any solver does, or only in a known way.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "tests/contract/variants.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// f is `formula`. For the solvers that need samples it also gets a random slope with mean 0.
struct Scene {
  std::string formula;
  std::string keys;  // of the problem
  std::string stop;
  double noise = 0.01;
  int replications = 6;

  std::string study(const test::Variant& variant) const {
    const std::string problem =
        variant.problem == "plain"
            ? fmt::format("formula = '{}'\n{}\n[noise]\nsigma = {}", formula, keys, noise)
            : fmt::format(
                  "formula = '{} + {} * xi * (x1 + x2)'\n{}\n"
                  "random = {{ xi = {{ distribution = 'normal', mean = 0, sd = 1 }} }}",
                  formula, noise, keys);
    return fmt::format(
        "seed = 3\nreplications = {}\nrecord = {{ points = 12 }}\n[[problem]]\n{}\n"
        "[[solver]]\n{}\n[stop]\n{}\n",
        replications, problem, variant.solver, stop);
  }
  test::Results run(const test::Variant& variant) const { return test::run(study(variant)); }
};

// Its least value with x1 >= 0 is -0.25, at (0, 0.5), where the slope along x1 is 2.9.
const Scene tilted_bowl{"x1^2 + 1.8*x1*x2 + x2^2 + 2*x1 - x2", "x0 = [1, 2]",
                        "max_iterations = 25\ntolerance = 0.05"};

template <class Check>
void for_each_solver(Check check) {
  static const std::vector<test::Variant> variants =
      test::find_variants({"plain", "sampled"},
                          [](const test::Variant& variant) { return tilted_bowl.study(variant); });
  for (const test::Variant& variant : variants) {
    INFO(variant.solver << "on a " << variant.problem << " problem");
    check(variant);
  }
}

std::ptrdiff_t count_lost(const test::Results& results) {
  return std::ranges::count_if(results.runs[0], [](const test::Run& run) {
    return run.status == Status::diverged || run.status == Status::failed;
  });
}

// Rounding differs with the level of f, so paths agree to some digits only.
bool close_paths(const test::Run& a, const test::Run& b) {
  return a.status == b.status && a.iterations == b.iterations &&
         std::ranges::equal(a.trajectory.at(Quantity::x), b.trajectory.at(Quantity::x),
                            [](double p, double q) {
                              return std::abs(p - q) <= 1e-6 * (1 + std::abs(p)) ||
                                     (std::isnan(p) && std::isnan(q));
                            });
}

TEST_CASE("adding a constant to f changes no path, or the solver says why it does", "[long]") {
  int exempt = 0;
  for_each_solver([&](const test::Variant& variant) {
    const test::Results level = tilted_bowl.run(variant);
    const Cell& cell = level.plan.cells[0];
    if (const std::string_view why = cell.solver->check(cell.setup()).presumes_zero; !why.empty()) {
      CHECK_THAT(fmt::format("{}", fmt::join(level.warnings, "\n")), contains(std::string(why)));
      ++exempt;
      return;
    }
    for (const char* offset : {" - 100", " + 1000"}) {
      Scene moved = tilted_bowl;
      moved.formula += offset;
      CHECK(std::ranges::equal(level.runs[0], moved.run(variant).runs[0], close_paths));
    }
  });
  CHECK(exempt > 0);
}

TEST_CASE("a box that never binds changes nothing") {
  for_each_solver([](const test::Variant& variant) {
    const test::Results free = tilted_bowl.run(variant);
    for (const char* strict : {"false", "true"}) {
      Scene boxed = tilted_bowl;
      boxed.keys += fmt::format("\nlower = -1e200\nupper = [1e200, inf]\nstrict_box = {}", strict);
      CHECK(test::same_results(free, boxed.run(variant)));
    }
  });
}

TEST_CASE("on a convex quadratic with an active bound, a run reaches the least f in the box",
          "[long]") {
  for_each_solver([](const test::Variant& variant) {
    for (const char* strict : {"false", "true"}) {
      const Scene boxed{
          tilted_bowl.formula,
          fmt::format("x0 = [1, 2]\nlower = [0, -inf]\nf_star = -0.25\nstrict_box = {}", strict),
          "max_iterations = 3000\nmax_evaluations = 100000", 1e-5, 5};
      std::vector<double> errors;
      for (const test::Results results = boxed.run(variant); const test::Run& run : results.runs[0])
        errors.push_back(run.error);
      std::ranges::sort(errors);
      CAPTURE(strict);
      CHECK(errors[2] < 0.05);  // from 8.85
    }
  });
}

// Each logarithm is NaN a hair outside the bounds.
TEST_CASE("no point outside a strict box is measured") {
  Scene narrow{tilted_bowl.formula +
                   " + 1e-12 * (log(x1 + 1e-9) + log(1.000000001 - x1) + log(x2 - 1.949999999) + "
                   "log(2.000000001 - x2))",
               "x0 = [1, 2]\nlower = [0, 1.95]\nupper = [1, 2]", "max_iterations = 60"};
  CHECK(count_lost(narrow.run({"name = 'spsa'", "plain"})) == narrow.replications);
  narrow.keys += "\nstrict_box = true";
  for_each_solver(
      [&](const test::Variant& variant) { CHECK(count_lost(narrow.run(variant)) == 0); });
}

TEST_CASE("a variable with lower = upper is never perturbed") {
  const Scene pinned{tilted_bowl.formula + " + 1e-12 * log(1e-20 - (x1 - 1)^2)",
                     "x0 = [1, 2]\nlower = [1, -5]\nupper = [1, 5]", "max_iterations = 60"};
  for_each_solver(
      [&](const test::Variant& variant) { CHECK(count_lost(pinned.run(variant)) == 0); });
}

TEST_CASE("no run is converged far above its start", "[long]") {
  // The steps of most solvers are far too long for this wall. Without blow_up, nothing hides them.
  const Scene wall{"100 * (x2 - x1^2)^2 + (1 - x1)^2", "x0 = [-1.2, 1]",
                   "max_iterations = 200\nmax_evaluations = 20000\ntolerance = 0.01\nblow_up = inf",
                   0.1};
  for_each_solver([&](const test::Variant& variant) {
    for (const test::Results results = wall.run(variant); const test::Run& run : results.runs[0]) {
      CHECK((run.status != Status::converged || run.f <= run.f_start));
    }
  });
}

TEST_CASE("ties and flat regions drive no step to overflow", "[long]") {
  for_each_solver([](const test::Variant& variant) {
    for (const double noise : {0.0, 1e-5}) {
      // On a plateau, a random slope would make f fall for ever in each sample.
      if (noise > 0 && variant.problem != "plain") continue;
      const Scene hinge{"max(0, 1 - x1 - x2)", "x0 = [0, 0]",
                        "max_iterations = 9000\nmax_evaluations = 50000", noise, 2};
      for (const test::Results results = hinge.run(variant);
           const test::Run& run : results.runs[0]) {
        CHECK(run.status != Status::diverged);
      }
    }
  });
}

}  // namespace
}  // namespace monro
