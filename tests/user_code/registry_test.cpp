#include <monro/registry.hpp>

#include <cmath>
#include <stdexcept>
#include <string>

#include "api/user_code/plugin.hpp"
#include "api/user_code/user_code.hpp"
#include "io/results/reading/reader.hpp"
#include "io/results/writing/stored_result.hpp"
#include "tests/storage/scratch.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace {

using monro::Gradient;
using monro::Quantity;
using monro::Registry;
using monro::Status;
namespace test = monro::test;
using Vector = monro::v1::Variables;

struct Bowl {
  explicit Bowl(const monro::Settings& settings) : n(settings.n()), k(settings["k"]) {
    if (n > 5) throw std::invalid_argument("too wide a bowl");
  }
  double value(Vector x) const {
    double sum = 0;
    for (const double v : x) sum += k * v * v;
    return sum;
  }
  void gradient(Vector x, Gradient g) const {
    for (std::size_t i = 0; i < n; ++i) g[i] += 2 * k * x[i];
  }
  std::vector<double> x0() const { return std::vector(n, 1.0); }
  static double f_star() { return -1; }

  std::size_t n;
  double k;
};

// Like x^2, but for a cliff that noise pushes some runs over.
struct Cliff {
  static double value(Vector x) { return x[0] * x[0]; }
  static void gradient(Vector x, Gradient g) {
    if (x[0] < -0.5) throw std::domain_error("over the edge");
    g[0] = 2 * x[0];
  }
};

struct ValueOnly {
  static double value(Vector x) { return x[0]; }
};

// F = (x - w)^2 / 2, where w has mean 3 and takes a number of draws that is itself random.
struct Walk {
  static double draw(monro::Random& random) {
    double w = 1;
    do w += 1;
    while (random.uniform() < 0.5);
    return w;
  }
  static double sample(Vector x, monro::Random& random) {
    return std::pow(x[0] - draw(random), 2) / 2;
  }
  static void sample_gradient(Vector x, monro::Random& random, Gradient g) {
    g[0] = x[0] - draw(random);
  }
};

struct Turn {
  static void field(Vector x, Gradient g) {
    g[0] = x[0] + x[1];
    g[1] = x[1] - x[0];
  }
};

struct WalkField {
  static void field(Vector x, Gradient g) { g[0] = x[0] - 3; }
  static void sample_field(Vector x, monro::Random& random, Gradient g) {
    Walk::sample_gradient(x, random, g);
  }
};

// Its `field` is its own affair.
struct Magnet : Cliff {
  static void field(Vector /*x*/, Gradient g) { g[0] = 1; }
};

// Halves its step whenever F rises.
struct Halving {
  explicit Halving(const monro::Settings& settings) : size(settings["first"]) {}
  double step(const monro::Iteration& now) {
    if (now.k > 0 && now.value > last) size /= 2;
    last = now.value;
    return size;
  }
  double size, last = 0;
};

struct Timid {
  static double step(const monro::Iteration& now) {
    if (now.k == 2 && now.gradient[0] > 0) throw 7;
    return 0.1;
  }
};

const Registry& users_parts() {
  static const Registry registry = [] {
    Registry r;
    r.add_problem<Bowl>({.name = "bowl", .options = {{"k", 1, "steepness", 0}}, .revision = "1"});
    r.add_problem<Cliff>({.name = "cliff", .n = 1, .revision = "1"});
    r.add_problem<ValueOnly>({.name = "value_only", .n = 1, .revision = "1"});
    r.add_problem<Walk>({.name = "walk", .n = 1, .revision = "1"});
    r.add_problem<Turn>({.name = "turn", .n = 2, .revision = "1"});
    r.add_problem<WalkField>({.name = "walk_field", .n = 1, .revision = "1"});
    r.add_problem<Magnet>({.name = "magnet", .n = 1, .revision = "1"});
    r.add_step_rule<Halving>(
        {.name = "halving", .options = {{"first"}}, .reads_value = true, .revision = "1"});
    r.add_step_rule<Timid>({.name = "timid", .revision = "1"});
    return r;
  }();
  return registry;
}

monro::Plan plan_with(const std::string& problem, const std::string& solver,
                      const Registry& registry = users_parts(), const std::string& noise = "1") {
  const monro::abi::Registry view = registry.view();
  return test::plan("replications = 200\n[[problem]]\n" + problem + "\n[[solver]]\n" + solver +
                        "\n[noise]\nsigma = " + noise + "\n[stop]\nmax_iterations = 20\n" +
                        "tolerance = 0.02\n[record]\ntrajectory = ['x', 'step_size', 'measured_f']",
                    monro::catalog_with(monro::choose_simd(),
                                        monro::UserParts().add(view, {}, registry.fields())));
}

const std::string gentle = "name = 'sagd'\na = 0.5\nA = 1";
const std::string parabola = "formula = 'x^2'\nx0 = [0]";

TEST_CASE("a class gives the runs of its formula, with its options swept") {
  const auto own = test::run(plan_with("name = 'bowl'\nn = 3\nk = [0.5, 2]", gentle));
  const auto formula = test::run(plan_with(
      "formula = 'sum(i, 1, n, k*x[i]*x[i])'\nx0 = [1, 1, 1]\nf_star = -1\nparameters.k = [0.5, 2]",
      gentle));
  for (int cell = 0; cell < 2; ++cell) {
    for (int r = 0; r < 200; ++r)
      REQUIRE(test::same_bits(own.runs[cell][r], formula.runs[cell][r]));
  }
}

TEST_CASE("a class may give a field in place of its gradient") {
  const auto runs_of = [](const std::string& problem) {
    return test::run(plan_with(problem, gentle));
  };
  CHECK(test::same_results(runs_of("name = 'turn'\nx0 = 1"),
                           runs_of("field = '[x1 + x2, x2 - x1]'\nx0 = [1, 1]")));
  CHECK(test::same_results(runs_of("name = 'magnet'\nx0 = 1"), runs_of("name = 'cliff'\nx0 = 1")));
  const test::Run end = runs_of("name = 'walk_field'\nx0 = 1").runs[0][7];
  CHECK(end.x_final == runs_of("name = 'walk'\nx0 = 1").runs[0][7].x_final);
  CHECK(end.error == (end.x_final[0] - 3) * (end.x_final[0] - 3));
}

TEST_CASE("only the runs that throw fail, and the message is kept") {
  const auto own = test::run(plan_with("name = 'cliff'\nx0 = 0", "name = 'sagd'\na = 1\nA = 1"));
  const auto safe = test::run(plan_with(parabola, "name = 'sagd'\na = 1\nA = 1"));
  CHECK_THAT(own.failure, contains("over the edge"));
  int failed = 0;
  for (int r = 0; r < 200; ++r) {
    const auto& x = safe.runs[0][r].trajectory.at(Quantity::x);
    const bool falls = std::any_of(x.begin(), x.end() - 1, [](double v) { return v < -0.5; });
    failed += falls ? 1 : 0;
    REQUIRE((falls ? own.runs[0][r].status == Status::failed
                   : test::same_bits(own.runs[0][r], safe.runs[0][r])));
  }
  CHECK(failed > 10);
  CHECK(failed < 190);
}

TEST_CASE("each run keeps its own step rule while its neighbours end") {
  const auto results =
      test::run(plan_with(parabola, "name = 'sa'\nstep = 'halving'\nfirst = [0.4, 0.2]"));
  int ended_early = 0;
  for (int cell = 0; cell < 2; ++cell) {
    for (const test::Run& run : results.runs[cell]) {
      ended_early += run.status == Status::converged ? 1 : 0;
      const auto& values = run.trajectory.at(Quantity::measured_f);
      double size = cell == 0 ? 0.4 : 0.2;
      for (int k = 0; k < run.iterations; ++k) {
        if (k > 0 && values[k] > values[k - 1]) size /= 2;
        REQUIRE(run.trajectory.at(Quantity::step_size)[k] == size);
      }
    }
  }
  CHECK(ended_early > 20);
}

TEST_CASE("a step rule that throws fails its run alone") {
  const auto results = test::run(plan_with(parabola, "name = 'sa'\nstep = 'timid'"));
  CHECK_THAT(results.failure, contains("not a std::exception"));
  const auto failed = std::ranges::count(results.runs[0], Status::failed, &test::Run::status);
  CHECK(std::abs(failed - 100) < 35);
}

TEST_CASE("a simulation has its own stream, whatever the threads and the batch") {
  // With steps 1/(k + 1), x is the mean of the draws so far.
  const auto plan = plan_with("name = 'walk'\nx0 = 0\nbatch_size = 5",
                              "name = 'sagd'\na = 1\nA = 0\nalpha = 1", users_parts(), "0");
  CHECK_THAT(plan.warnings.back(), contains("fixed samples"));
  const auto results = test::run(plan);
  const auto narrow = test::run(plan, {.threads = 1, .batch_width = 3});
  double mean = 0, variance = 0;
  for (int r = 0; r < 200; ++r) {
    const test::Run& run = results.runs[0][r];
    REQUIRE(test::same_bits(run, narrow.runs[0][r]));
    REQUIRE(run.f == Approx(1 + std::pow(run.x_final[0] - 3, 2) / 2).margin(0.4));
    mean += run.trajectory.at(Quantity::x)[1] / 200;
    variance += std::pow(run.trajectory.at(Quantity::x)[1] - 3, 2) / 200;
  }
  CHECK(mean == Approx(3).margin(4 * std::sqrt(0.4 / 200)));
  CHECK(variance == Approx(0.4).epsilon(4 * std::sqrt(3.3 / 200)));
}

TEST_CASE("a simulation draws from the other distributions too") {
  struct Mixed {
    double p;
    static double sample(Vector /*x*/, monro::Random& /*random*/) { return 0; }
    void sample_gradient(Vector /*x*/, monro::Random& random, Gradient g) const {
      g[0] = -random.exponential(2);
      g[1] = -random.lognormal(3, 0.5);
      g[2] = random.bernoulli(p) ? -1 : 0;
      g[3] = -random.poisson(9);
    }
  };
  Registry registry;
  registry.add_problem({.name = "mixed", .n = 4, .options = {{"p"}}, .revision = "1"},
                       [](const monro::Settings& settings) { return Mixed{settings["p"]}; });
  const auto results =
      test::run(plan_with("name = 'mixed'\nx0 = 0\np = [0.2, 2]\nreference_samples = 1",
                          "name = 'sa'\nstep = 'constant'\na = 0.05", registry, "0"));
  const double means[] = {2, 3, 0.2, 9}, sds[] = {2, 0.5, 0.4, 3};
  for (int i = 0; i < 4; ++i) {
    double mean = 0;
    for (const test::Run& run : results.runs[0]) mean += run.x_final[i] / 200;
    CHECK(mean == Approx(means[i]).margin(4 * sds[i] / std::sqrt(200 * 20)));
  }
  CHECK_THAT(results.failure, contains("the p of bernoulli must be finite and in [0, 1], not 2"));
}

TEST_CASE("a user's own optimum is in the user's sign") {
  const auto plan = plan_with("name = 'bowl'\nn = 1\nmaximize = true", gentle);
  CHECK(plan.cells[0].instance->stated.f_star == -1);
}

TEST_CASE("a step rule's options keep the names of later results") {
  Registry registry;
  registry.add_step_rule<Timid>(
      {.name = "own", .options = {{"f_start", 1}, {"x_start"}, {"maximize", 0}}, .revision = "1"});
  const auto plan =
      plan_with("formula = '-x^2'\nmaximize = true\nx0 = { mean = [0], sd = 1 }",
                "name = 'sagd'\n[[solver]]\nname = 'sa'\nstep = 'own'\nx_start = [1, 2]", registry);
  const monro::test::Scratch folder;
  monro::create_result(folder / "own.h5", monro::layout_of(plan, ".", {}));
  const monro::ResultReader file(folder / "own.h5");
  CHECK(file.group_of(0).has_x_start);
  CHECK_FALSE(file.group_of(2).has_x_start);
  CHECK(file.find_column("x_start")->values[2] == 2);
  CHECK(file.find_column("maximize")->values[2] == 0);
  CHECK(file.maximizes(2));
}

TEST_CASE("a revision changes a cell's identity and not its noise") {
  const auto cell_of = [](const std::string& revision) {
    Registry registry;
    registry.add_problem({.name = "own", .n = 1, .revision = revision},
                         [](const monro::Settings&) { return Cliff{}; });
    const auto plan = plan_with("name = 'own'\nx0 = 0", gentle, registry);
    return std::pair{identity_of(plan.cells[0]), plan.cells[0].stream_key};
  };
  CHECK(cell_of("1").first != cell_of("2").first);
  CHECK(cell_of("1").second == cell_of("2").second);
  CHECK_THAT(cell_of("").first, contains("checksum"));
}

TEST_CASE("a user's problem keeps a name that Monro took up later") {
  Registry registry;
  registry.add_problem<Cliff>({.name = "more_wild", .n = 1});
  CHECK(plan_with("name = 'more_wild'\nx0 = 0", gentle, registry).groups[0].n == 1);
}

TEST_CASE("a user's step rule keeps the option names that Monro took up later") {
  const auto paths = [](const std::vector<std::string>& names) {
    Registry registry;
    monro::StepRuleInfo info{.name = "own", .options = {{"first", 0.1}}, .reads_value = true};
    std::string solver = "name = 'sa'\nstep = ['harmonic', 'own']\naveraging = true\n";
    for (const std::string& name : names) {
      info.options.push_back({name});
      solver += name + " = 2.5\n";
    }
    registry.add_step_rule<Halving>(info);
    return test::run(plan_with(parabola, solver, registry));
  };
  CHECK(test::same_results(paths({}),
                           paths({"averaging_from", "same_sample", "beta1", "beta2", "eps"})));
  CHECK(test::same_results(paths({}), paths({"update", "start", "constants", "parameters"})));
  CHECK(test::same_results(paths({}), paths({"step_formula"})));
}

TEST_CASE("what cannot work is refused before any run") {
  CHECK_THROWS_WITH(plan_with("name = 'value_only'\nx0 = 0", gentle), contains("gradient"));
  CHECK_THROWS_WITH(plan_with("name = 'bowl'\nn = 6", gentle), contains("too wide a bowl"));
  CHECK_THROWS_WITH(plan_with("name = 'bowl'\nn = 2\nk = -1", gentle), contains(">= 0"));
  CHECK_THROWS_WITH(plan_with("name = 'cliff'\nn = 2", gentle), contains("has 1 variables"));
  CHECK_THROWS_WITH(plan_with(parabola, "name = 'sa'\nstep = 'halving'"), contains("first"));

  const auto with_problem = [](const monro::ProblemInfo& info) {
    Registry registry;
    registry.add_problem<Cliff>(info);
    plan_with(parabola, gentle, registry);
  };
  const auto with_rule = [](const monro::StepRuleInfo& info) {
    Registry registry;
    registry.add_step_rule<Timid>(info);
    plan_with(parabola, "name = 'sa'\nstep = 'own'", registry);
  };
  CHECK_THROWS_WITH(with_problem({.name = "rosenbrock"}), contains("already a problem"));
  CHECK_THROWS_WITH(with_problem({.name = "a/b"}), contains("letters, digits"));
  CHECK_THROWS_WITH(with_problem({.name = "own", .options = {{"x0"}}}), contains("taken"));
  CHECK_THROWS_WITH(with_problem({.name = "own", .options = {{"k"}, {"k"}}}), contains("twice"));
  CHECK_THROWS_WITH(with_rule({.name = "harmonic"}), contains("already a step rule"));
  CHECK_THROWS_WITH(with_rule({.name = "own", .options = {{"median", 1}}}), contains("taken"));
  CHECK_THROWS_WITH(with_rule({.name = "own", .options = {{"sigma", 1}}}), contains("taken"));
  CHECK_THROWS_WITH(with_rule({.name = "own", .options = {{"repeats", 1}}}), contains("taken"));
  const std::vector<std::string> not_a_library{"LICENSE"};
  CHECK_THROWS_WITH(monro::load_plugins(not_a_library), contains("cannot be loaded"));
}

}  // namespace
