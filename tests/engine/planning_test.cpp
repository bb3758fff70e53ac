#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// Lines 1 to 4 are the top, the stop rule and the first lines of the problem; 5 is `problem`.
std::string grid_study(const std::string& solver, const std::string& problem = "",
                       const std::string& more = "") {
  return "replications = 1\nstop = { max_iterations = 50 }\n[[problem]]\nname = 'rosenbrock'\n" +
         problem + "\n[[solver]]\n" + solver + "\n" + more;
}

std::vector<double> column(const Plan& plan, std::string_view option) {
  std::vector<double> values;
  values.reserve(plan.cells.size());
  for (const Cell& cell : plan.cells)
    values.push_back(cell.solver_options.find(option).value_or(-1));
  return values;
}

std::vector<double> values_of_a(const std::string& text) {
  return column(test::plan(grid_study("name = 'sagd'\na = " + text)), "a");
}

using Values = std::vector<double>;

TEST_CASE("a range includes its end, and its values are the typed decimals") {
  CHECK(values_of_a("{ from = 0.01, to = 0.03, step = 0.002 }") ==
        Values{0.01, 0.012, 0.014, 0.016, 0.018, 0.02, 0.022, 0.024, 0.026, 0.028, 0.03});
  CHECK(values_of_a("{ from = 0.3, to = 0.05, step = -0.1 }") == Values{0.3, 0.2, 0.1});
  CHECK(values_of_a("{ from = 0.1, to = 0.7, count = 7 }") ==
        Values{0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7});
  CHECK(values_of_a("{ from = 1, to = 2, count = 4 }") == Values{1, 4.0 / 3, 5.0 / 3, 2});
  CHECK(values_of_a("{ from = 1e-40, to = 2, step = 1 }") == Values{1e-40, 1, 2});
  const Values decades = values_of_a("{ from = 1e-4, to = 1e-2, count = 5, scale = 'log' }");
  CHECK(Values{decades[0], decades[2], decades[4]} == Values{1e-4, 1e-3, 1e-2});
  CHECK(decades[1] == Approx(std::sqrt(1e-7)).epsilon(1e-15));
}

TEST_CASE("lists cross, and zipped lists move together") {
  const std::string lists = "name = 'sagd'\na = [1, 2]\nA = [10, 20]\nalpha = [0.6, 0.7]\n";
  CHECK(test::plan(grid_study(lists)).cells.size() == 8);
  const Plan zipped = test::plan(grid_study(lists + "zip = ['a', 'A']"));
  CHECK(column(zipped, "a") == Values{1, 1, 2, 2});
  CHECK(column(zipped, "A") == Values{10, 10, 20, 20});
  CHECK(column(zipped, "alpha") == Values{0.6, 0.7, 0.6, 0.7});
  CHECK(zipped.groups[0].swept == std::vector<std::string>{"a", "A", "alpha"});
  CHECK(zipped.groups[0].zipped == std::vector<std::vector<std::string>>{{"a", "A"}});

  const Plan by_part = test::plan(
      grid_study("name = 'sa'\nstep = ['harmonic', 'min_max']\na = [1, 2]\nzip = ['step', 'a']"));
  CHECK(column(by_part, "a") == Values{1, 2});
  CHECK(by_part.cells[1].solver_options.choice("step") == "min_max");
}

TEST_CASE("an option of only some swept parts makes no duplicate cells for the others") {
  const Plan plan =
      test::plan(grid_study("name = 'sa'\nstep = ['harmonic', 'min_max']\ntheta = [0.5, 0.9]"));
  CHECK(column(plan, "theta") == Values{-1, 0.5, 0.9});
}

TEST_CASE("a solver's value beats solver_defaults, which beat the built-in default") {
  const Plan plan = test::plan(grid_study("name = 'sagd'\na = 3",
                                          "solver_defaults = { a = 1, A = 7, theta = 0.5 }",
                                          "[[solver]]\nname = 'mmgd'"));
  CHECK(column(plan, "a") == Values{3, 1});
  CHECK(column(plan, "A") == Values{7, 7});
  CHECK(column(plan, "alpha") == Values{0.602, 0.602});
  CHECK(column(plan, "theta") == Values{-1, 0.5});
  CHECK(plan.warnings.empty());
}

TEST_CASE("formulas see n, sigma as typed, and max_iterations") {
  const Plan plan = test::plan(grid_study("name = 'msgd'\na = 'sigma/n'\nA = '0.1*max_iterations'",
                                          "n = [2, 4]", "[noise]\nsigma = [1, 3]\nsamples = 9"));
  CHECK(column(plan, "a") == Values{0.5, 1.5, 0.25, 0.75});
  CHECK(column(plan, "A") == Values{5, 5, 5, 5});
  CHECK(column(plan, "sigma_hat") == Values{1, 3, 1, 3});
  CHECK(plan.groups[1].problem_label == "rosenbrock_n4");
}

TEST_CASE("formulas see max_evaluations and the other options, in any order") {
  const auto plan_of = [](const std::string& solver, const std::string& stop) {
    return test::plan("replications = 1\n[[problem]]\nname = 'rosenbrock'\n[[solver]]\n" + solver +
                      "\n[stop]\n" + stop);
  };
  const Plan plan =
      plan_of("name = 'sagd'\na = '0.1*(1 + A)^alpha'\nA = ['max_evaluations/20', 3]\nalpha = 1",
              "max_evaluations = '100*n'");
  CHECK(column(plan, "A") == Values{10, 3});
  CHECK(column(plan, "a") == Values{0.1 * 11, 0.4});
  const Plan by_default = plan_of("name = 'sagd'\na = 'alpha*max_iterations'",
                                  "max_evaluations = 8\nmax_iterations = 'max_evaluations/4'");
  CHECK(column(by_default, "a") == Values{1.204});
  // No one cell has a cycle.
  const Plan zipped = plan_of("name = 'sagd'\na = [1, 'A']\nA = ['2*a', 5]\nzip = ['a', 'A']",
                              "max_iterations = 1");
  CHECK(column(zipped, "a") == Values{1, 5});
  CHECK(column(zipped, "A") == Values{2, 5});
}

TEST_CASE("a value that only breaks a theorem runs, with one warning") {
  const Plan plan = test::plan(grid_study("name = 'sagd'\nalpha = [0.3, 0.4]\na = [1, 2]"));
  REQUIRE(plan.warnings.size() == 1);
  CHECK_THAT(plan.warnings[0], contains("study.toml:8: alpha: 0.3 will run"));
}

TEST_CASE("a cell's own streams depend on its values alone") {
  const auto key = [](const std::string& solver, const std::string& more = "") {
    return test::plan("common_random_numbers = false\n" + grid_study(solver, "", more))
        .cells.back()
        .stream_key;
  };
  const std::uint64_t plain = key("name = 'mmgd'\na = 0.5");
  CHECK(key("name = 'mmgd'\nlabel = 'other'\na = [0.25, 0.5]") == plain);
  CHECK(key("name = 'sa'\ntheta = 0.999\na = '1/n'\nstep = 'min_max'", "[record]\nevery = 5") ==
        plain);
  CHECK(key("name = 'mmgd'\na = 0.25") != plain);
  CHECK(key("name = 'sagd'\na = 0.5") != plain);
  CHECK(key("name = 'mmgd'\na = 0.5", "[noise]\nsigma = 1") != plain);
}

TEST_CASE("an iteration scale has both ends and as many rows as were asked for") {
  const auto rows = [](const RecordRules& rules, std::int64_t last) {
    const IterationScale scale(rules, last);
    std::vector<std::int64_t> iterations(scale.size());
    for (std::int64_t row = 0; row < scale.size(); ++row) iterations[row] = scale[row];
    return iterations;
  };
  using Iterations = std::vector<std::int64_t>;
  CHECK(rows({.every = 4}, 10) == Iterations{0, 4, 8, 10});
  CHECK(rows({.every = 4}, 0) == Iterations{0});
  CHECK(rows({.points = 5}, 1000) == Iterations{0, 1, 10, 100, 1000});
  CHECK(rows({.points = 2}, 1000) == Iterations{0, 1000});
  CHECK(rows({.points = 100}, 3) == Iterations{0, 1, 2, 3});
  const Iterations crowded = rows({.points = 100}, 120);
  CHECK(crowded.size() == 100);
  CHECK(std::ranges::adjacent_find(crowded, std::greater_equal{}) == crowded.end());
}

TEST_CASE("bad input is refused with file, line, key and rule") {
  struct Case {
    std::string solver, problem, more, message;
  };
  const std::string sagd = "name = 'sagd'\n";
  const std::vector<Case> cases{
      {sagd + "alhpa = 1", "", "", ":8: alhpa: unknown key for sagd; did you mean 'alpha'?"},
      {sagd + "theta = 0.5", "", "", ":8: theta: sagd would ignore this key"},
      {sagd + "a = nan", "", "", ":8: a: must be a finite number, not nan"},
      {sagd + "a = [1,\n-1]", "", "", ":9: a: must be > 0, not -1"},
      {sagd + "a = 'n - 2'", "", "", ":8: a: must be > 0, not 0 (\"n - 2\" at n = 2)"},
      {sagd + "a = '2*m'", "", "", ":8: a: column 3"},
      {sagd + "a = 'A'\nA = 'alpha'\nalpha = 'A'", "", "",
       ":9: A: depends on itself: A needs alpha needs A"},
      {sagd + "a = 'a'", "", "", ":8: a: depends on itself"},
      {sagd + "a = 'alfa'", "", "",
       ":8: a: column 1, at \"alfa\": unknown name 'alfa'; valid: A, R, alpha"},
      {sagd + "a = []", "", "", ":8: a: the list is empty"},
      {sagd + "a = [1, 1.0]", "", "", ":8: a: a value is repeated"},
      {sagd + "a = true", "", "", ":8: a: must be a number, not true"},
      {sagd + "a = { from = 1, to = 2 }", "", "", ":8: a: a range needs"},
      {sagd + "a = { from = 1, to = 2, step = -1 }", "", "", ":8: a: a step of -1 does not lead"},
      {sagd + "a = { from = 1, to = 1e12, step = 1 }", "", "", ":8: a: the range has more than"},
      {sagd + "a = [1, 2]\nA = [1, 2, 3]\nzip = ['a', 'A']", "", "",
       ":10: zip: zipped options need"},
      {sagd + "label = 'a/b'", "", "", ":8: label: names an HDF5 group"},
      {sagd, "", "[[solver]]\n" + sagd, ":9: label: \"sagd\" is already used on line 6"},
      {"name = 'mmgd'\nm = 2.5", "", "", ":8: m: must be a whole number, not 2.5"},
      {"name = 'mmgd'\ntheta = 1.5", "", "", ":8: theta: must be in (0, 1"},
      {"name = 'mmgb'", "", "", ":7: name: unknown value \"mmgb\"; did you mean 'mmgd'?"},
      {sagd, "x0 = [1, 2, 3]", "", ":5: x0: has 3 numbers but n is 2"},
      {sagd, "n = 1e9", "", ":5: n: must be in [1, 10000]"},
      {sagd, "lower = 1\nupper = 0", "", ":5: lower: the box is empty"},
      {sagd, "solver_defaults = { alfa = 1 }", "", ":5: alfa: no solver has this option"},
      {sagd, "", "[noise]\ndf = 3", ":10: df: [noise] would ignore this key"},
      {sagd, "", "[noise]\ndistribution = 'student_t'", ":9: df: [noise] needs a value"},
      {sagd, "", "[record]\nevery = 2\npoints = 9", ":11: points: give either every or points"},
      {sagd, "", "[nosie]", ":9: nosie: unknown key; did you mean 'noise'?"},
      {sagd + "a = { from = 1, to = 1e4, step = 1 }\nA = { from = 1, to = 1e4, step = 1 }\n"
              "alpha = { from = 0.6, to = 1, count = 1e4 }",
       "", "", ":6: solver: the grid has 1e+12 cells"},
  };
  for (const Case& bad : cases) {
    CHECK_THAT(test::refusal(grid_study(bad.solver, bad.problem, bad.more)),
               contains("study.toml" + bad.message));
  }
  CHECK_THAT(test::refusal("replications = 1\n[[problem]]\nname = 'beale'\n[[solver]]\n" + sagd),
             contains("needs max_iterations or max_evaluations"));
}

}  // namespace
}  // namespace monro
