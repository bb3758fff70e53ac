#include <cmath>
#include <set>

#include "problems/problems.hpp"
#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

using Eigen::VectorXd;

std::vector<ProblemEntry> test_functions(Simd simd = choose_simd()) {
  Catalog only{.simd = simd};
  add_test_functions(only);
  return only.problems;
}

// With each of its options at 7. Null if the dimension is not allowed.
std::shared_ptr<const Problem> make_function(const ProblemEntry& entry, std::optional<int> n) {
  std::vector<std::string> warnings;
  Options options;
  for (const OptionSpec& option : entry.options) options.add({&option, 7});
  try {
    return entry.prepare({Node{}, n, {}, warnings}).make(options);
  } catch (const OptionError&) {
    return nullptr;
  }
}

VectorXd near_start(const Problem& problem) {
  VectorXd x = as_vector(problem.facts().x0);
  for (int i = 0; i < x.size(); ++i) x[i] += 0.1 * std::sin(1.0 + 2.3 * i) / x.size();
  return x;
}

template <class Check>
void for_each_function_and_dimension(Check check) {
  const std::vector<ProblemEntry> entries = test_functions();
  REQUIRE(entries.size() >= 26);
  for (const ProblemEntry& entry : entries) {
    int dimensions = 0;
    for (const int n : {1, 2, 3, 4, 6, 9, 10, 68}) {
      CAPTURE(entry.name, n);
      const auto problem = make_function(entry, n);
      if (problem) check(*problem, n);
      dimensions += problem != nullptr;
    }
    REQUIRE(dimensions > 0);
  }
}

TEST_CASE("f, the gradient and the start match the reference values") {
  std::map<std::string, ProblemEntry> entries;
  for (const ProblemEntry& entry : test_functions())
    if (entry.options.empty()) entries[entry.name] = entry;
  std::set<std::string> seen;
  for (const CsvRow& row : read_table("problem_values.csv")) {
    CAPTURE(row.at("problem"), row.at("n"), row.at("point"));
    const int n = std::stoi(row.at("n"));
    const ProblemEntry& entry = entries.at(row.at("problem"));
    const auto problem = make_function(entry, n);
    const VectorXd x = parse_point(row.at("x")), gradient = parse_point(row.at("gradient"));
    const VectorXd found = evaluate(*problem, x);
    CHECK(found[n] == Approx(std::stod(row.at("f"))).epsilon(1e-11).margin(1e-15));
    CHECK((found.head(n) - gradient).norm() <= 1e-11 * gradient.norm());
    if (seen.insert(entry.name).second) CHECK(make_function(entry, {})->facts().n == n);
    // The reference starts penalty1 where its own source does.
    if (row.at("point") == "x0" && entry.name != "penalty1")
      check_close(as_vector(problem->facts().x0), x, 1e-15);
  }
  CHECK(seen.size() == entries.size());
}

TEST_CASE("gradients match central differences in every dimension") {
  for_each_function_and_dimension([](const Problem& problem, int n) {
    const VectorXd x = near_start(problem), found = evaluate(problem, x);
    constexpr double h = 1e-6;
    for (int i = 0; i < n; ++i) {
      const VectorXd offset = h * VectorXd::Unit(n, i);
      const double slope =
          (evaluate(problem, x + offset) - evaluate(problem, x - offset))[n] / (2 * h);
      const double rounding = 1e-14 * (1 + std::abs(found[n])) / h;
      REQUIRE(found[i] == Approx(slope).margin(rounding + 1e-6 * found.head(n).norm()));
    }
  });
}

TEST_CASE("x_star is a stationary point at the level f_star") {
  int checked = 0;
  for_each_function_and_dimension([&](const Problem& problem, int n) {
    const ProblemFacts& facts = problem.facts();
    if (facts.x_star.empty()) return;
    const VectorXd found = evaluate(problem, as_vector(facts.x_star));
    CHECK(found[n] == Approx(facts.f_star.value_or(not_a_number)).epsilon(1e-11).margin(1e-20));
    CHECK(found.head(n).norm() < 1e-8);
    ++checked;
  });
  CHECK(checked > 80);
}

TEST_CASE("f_star is reached where the minimiser is not unique") {
  const std::map<std::string, std::string> minimisers{
      {"box3d", "1 10 1"},
      {"trigonometric", "0 0 0 0 0 0 0 0 0 0"},
      {"branin", "3.141592653589793 2.275"},
      {"powell3d", "1 1 -3"},
      {"himmelblau", "3 2"},
      {"biggs_exp6", "1 10 1 5 4 3"},
      {"chebyquad",
       "0.0747481662 0.1715181769 0.2864341526 0.3596464506 0.4707505229 0.6167383350 "
       "0.6167383350 0.7998108015 0.8448546422 0.9670066270"}};
  for (const ProblemEntry& entry : test_functions()) {
    CAPTURE(entry.name);
    const auto problem = make_function(entry, {});
    const ProblemFacts& facts = problem->facts();
    REQUIRE(facts.x_star.empty() == minimisers.contains(entry.name));
    if (!facts.x_star.empty()) continue;
    CHECK(evaluate(*problem, parse_point(minimisers.at(entry.name)))[facts.n] ==
          Approx(facts.f_star.value_or(not_a_number)).epsilon(1e-12).margin(1e-15));
  }
}

TEST_CASE("L1 and eta bound the curvature") {
  for_each_function_and_dimension([](const Problem& problem, int n) {
    const auto& constants = problem.facts().constants;
    const VectorXd x = near_start(problem);
    // Waves are the eigenvectors of the tridiagonal Hessians.
    for (const double frequency : {0.5, 1.0, 0.5 * n, 1.0 * n}) {
      VectorXd v(n);
      for (int i = 0; i < n; ++i) v[i] = std::sin(frequency * (i + 1) * std::acos(-1) / (n + 1));
      const VectorXd change = (evaluate(problem, x + v) - evaluate(problem, x)).head(n);
      if (constants.contains("L1"))
        CHECK(change.norm() <= (1 + 1e-9) * constants.at("L1") * v.norm());
      if (constants.contains("eta"))
        CHECK(change.dot(v) >= (1 - 1e-9) * constants.at("eta") * v.squaredNorm());
    }
  });
}

TEST_CASE("R and L0 follow the study's own start") {
  const Sketch sketch{.problem = "name = 'dejong1'; n = 2; x0 = [3, -4]", .solver = "name = 'ss'"};
  const Plan planned = plan(sketch.toml());
  CHECK(planned.cells[0].solver_options.real("R") == 5);
  CHECK(planned.cells[0].solver_options.real("L0") == 10);
}

TEST_CASE("every instruction set gives a test function the same bits") {
  const std::vector<ProblemEntry> narrow = test_functions(Simd::baseline);
  for (const Simd simd : available_simd()) {
    const std::vector<ProblemEntry> wide = test_functions(simd);
    for (std::size_t i = 0; i < narrow.size(); ++i) {
      CAPTURE(narrow[i].name);
      const auto problem = make_function(narrow[i], {});
      const VectorXd x = near_start(*problem);
      CHECK(evaluate(*make_function(wide[i], {}), x) == evaluate(*problem, x));
    }
  }
}

TEST_CASE("the singular points follow their rulings") {
  const auto start_at = [](const std::string& problem) {
    return Sketch{.problem = problem, .solver = "name = 'sagd'", .record = "'f'"}.run();
  };
  const Run on_axis = start_at("name = 'helical_valley'; x0 = 0");
  CHECK(at(on_axis, Quantity::f, 0) == 100);
  CHECK(on_axis.status == Status::diverged);
  CHECK(at(start_at("name = 'helical_valley'; x0 = [0, -1, 0]"), Quantity::f, 0) == 625);
  const Run on_plane = start_at("name = 'powell3d'; x0 = [1, 0, -1]");
  CHECK(at(on_plane, Quantity::f, 0) == 2.5);
  CHECK(on_plane.status == Status::exhausted);
}

TEST_CASE("a dimension that a function does not have is refused") {
  const auto refusal_of = [](const std::string& problem) {
    return Sketch{.problem = problem, .solver = "name = 'sagd'"}.refusal();
  };
  CHECK_THAT(refusal_of("name = 'rosenbrock'; n = 3"), contains("even number"));
  CHECK_THAT(refusal_of("name = 'powell_singular'; n = 6"), contains("multiple of 4"));
  CHECK_THAT(refusal_of("name = 'watson'; n = 32"), contains("2 to 31"));
  CHECK_THAT(refusal_of("name = 'beale'; n = 3"), contains("must be 2"));
}

}  // namespace
}  // namespace monro::test
