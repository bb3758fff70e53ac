#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// The problem's keys start on line 5.
std::string stated_study(const std::string& problem, const std::string& solver = "name = 'sagd'",
                         int replications = 1) {
  return "replications = " + std::to_string(replications) +
         "\nstop.max_iterations = 20\n\n[[problem]]\n" + problem + "\n[[solver]]\n" + solver;
}

TEST_CASE("random starts have their distribution, in the user's units and in the box") {
  constexpr int count = 3000;
  const auto starts = [](const std::string& keys) {
    return test::run(stated_study("name = 'beale'\n" + keys, "name = 'sagd'\na = 1e-20", count))
        .runs[0];
  };
  const auto check_moments = [](const std::vector<test::Run>& runs, int i, double mean, double sd) {
    double first = 0, second = 0;
    for (const test::Run& run : runs) {
      first += (run.x_start[i] - mean) / sd / count;
      second += std::pow((run.x_start[i] - mean) / sd, 2) / count;
    }
    CHECK(std::abs(first) < 4 / std::sqrt(count));
    CHECK(std::abs(second - 1) < 4 * std::sqrt(2.0 / count));
  };
  const auto uniform = starts("x0 = { low = [-2, 10], high = [2, 22] }\nscale = [100, 0.3]");
  check_moments(uniform, 0, 0, 4 / std::sqrt(12));
  check_moments(uniform, 1, 16, std::sqrt(12));
  const auto normal = starts("x0 = { sd = [3, 1] }\nlower = [-inf, 1]");
  check_moments(normal, 0, 1, 3);
  int on_bound = 0;
  for (const test::Run& run : normal) on_bound += run.x_start[1] == 1 ? 1 : 0;
  CHECK(std::abs(on_bound - count / 2) < 2 * std::sqrt(count));
  for (const test::Run& run : {uniform[7], uniform[70], normal[700]}) {
    CHECK(run.f_start == run.trajectory.at(Quantity::f)[0]);
    CHECK(run.x_start[1] == run.trajectory.at(Quantity::x)[1]);
  }
}

TEST_CASE("cells share their starts only under common random numbers") {
  const std::string study = stated_study("name = 'rosenbrock'\nx0 = { mean = 0, sd = 1 }",
                                         "name = 'sagd'\na = [1e-4, 2e-4]", 70);
  const test::Results common = test::run(study);
  CHECK(common.runs[0][69].x_start == common.runs[1][69].x_start);
  CHECK(test::same_results(common, test::run(study, {.batch_width = 3})));
  const test::Results apart = test::run("common_random_numbers = false\n" + study);
  CHECK(apart.runs[0][69].x_start != apart.runs[1][69].x_start);
}

TEST_CASE("a maximised run is lost at -inf, and blows up downwards") {
  const auto run = [](const std::string& formula) {
    return test::run(
               stated_study("formula = '" + formula + "'\nx0 = [1]\nmaximize = true\nf_star = 0",
                            "name = 'sa'\nstep = 'constant'\na = 3"))
        .runs[0][0];
  };
  const test::Run fallen = run("-x^2");
  CHECK(fallen.status == Status::diverged);
  CHECK(fallen.f == -infinity);
  CHECK(fallen.error == infinity);
  CHECK(fallen.f_start == -1);
  const test::Run risen = run("x^2");
  CHECK(risen.status == Status::exhausted);
  CHECK(risen.f > 1e30);
  CHECK(risen.error == -risen.f);
}

TEST_CASE("what Monro knows of a problem is dropped where it no longer holds") {
  const auto instance = [](const std::string& keys) {
    return test::plan(stated_study("name = 'nesterov'\n" + keys)).cells[0].instance;
  };
  const auto constants = [&](const std::string& keys) {
    const auto kept = instance(keys);
    std::string names;
    for (const auto& constant : kept->problem->facts().constants) names += constant.first + " ";
    return names;
  };
  CHECK(constants("scale = 1") == "L0 L1 R eta f0 ");
  CHECK(constants("scale = 2") == "f0 ");
  CHECK(constants("maximize = true") == "L1 f0 ");
  CHECK(constants("x0 = { sd = 1 }") == "L1 eta ");
  CHECK(instance("scale = 2")->stated.x_star == instance("")->stated.x_star);
  CHECK(instance("scale = 2")->f_star == instance("")->f_star);
  CHECK(instance("maximize = true")->stated.x_star.empty());
  CHECK_FALSE(instance("maximize = true")->f_star);
}

TEST_CASE("sense, scale and start identify a cell, and x_star and defaults do not") {
  const auto identity = [](const std::string& keys) {
    return identity_of(test::plan(stated_study("name = 'beale'\nf_star = 0\n" + keys)).cells[0]);
  };
  CHECK(identity("maximize = false\nscale = 1\nx_star = 7") == identity(""));
  const std::vector<std::string> all{"",
                                     "maximize = true",
                                     "scale = 2",
                                     "scale = [2, 3]",
                                     "x0 = { low = 0, high = 1 }",
                                     "x0 = { low = 0, high = 2 }",
                                     "x0 = { mean = 0, sd = 1 }"};
  for (const std::string& one : all) {
    for (const std::string& other : all)
      CHECK((identity(one) == identity(other)) == (one == other));
  }
}

TEST_CASE("a data problem can be scaled") {
  const auto run = [](const std::string& keys, const std::string& solver) {
    return test::run(
               stated_study(
                   "name = 'ridge'\nsynthetic = { features = 3, rows = 50 }\nbatch_size = 24\n" +
                       keys,
                   solver))
        .runs[0][0];
  };
  const std::string constant = "name = 'sa'\nstep = 'constant'\na = ";
  CHECK(run("scale = 4", constant + "'0.125/16'").x_final == run("", constant + "0.125").x_final);
  CHECK(std::abs(run("scale = [3, 1, 0.5]", "name = 'saa'\ndirection = 'bfgs'").error) < 1e-6);
}

TEST_CASE("a bad statement is refused with file, line and key") {
  const std::pair<const char*, const char*> cases[] = {
      {"x0 = { low = [0, 3], high = 2 }",
       "x0: low is above high: variable 2 would start from 3 to 2"},
      {"x0 = { low = -1e308, high = 1e308 }", "x0: low is too far from high"},
      {"x0 = { low = 0 }", "x0: a random start has either low and high, or mean and sd"},
      {"x0 = { low = 0, high = 1, sd = 1 }", "x0: a random start has either"},
      {"x0 = {}", "x0: a random start has either"},
      {"x0 = { mean = 0, sd = -1 }", "sd: must be >= 0, not -1"},
      {"x0 = { mean = 0, std = 1 }", "std: unknown key"},
      {"x0 = { low = -inf, high = 1 }", "low: must be a finite number"},
      {"x0 = { low = [0], high = 1 }", "low: has 1 numbers but n is 2"},
      {"scale = [1, 0]", "scale: must be > 0, not 0"},
      {"scale = inf", "scale: must be a finite number"},
      {"scale = 1e-320", "scale: 1e-320 is too small for variable 1"},
      {"x_star = [1, 2, 3]", "x_star: has 3 numbers but n is 2"},
      {"maximize = 'yes'", "maximize: must be true or false"},
      {"maximise = true", "maximise: unknown key; did you mean 'maximize'?"}};
  for (const auto& [keys, message] : cases) {
    CHECK_THAT(test::refusal(stated_study(std::string("name = 'beale'\n") + keys)),
               contains(std::string("study.toml:6: ") + message));
  }
}

}  // namespace
}  // namespace monro
