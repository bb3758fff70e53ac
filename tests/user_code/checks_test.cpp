#include <monro/registry.hpp>

#include <atomic>
#include <thread>

#include "api/user_code/user_code.hpp"
#include "io/results/copying/identity.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace {

// Each part reads a number that no checksum of its code can see.
struct Readings {
  double problem = 0, step = 0.1, solver = 0.1;
  bool own_noise = false;
};

struct ReadingProblem {
  Readings data;
  double sample(monro::v1::Variables x, monro::Random& random) const {
    static std::atomic<int> calls = 0;
    return data.problem - x[0] * random.uniform() + (data.own_noise ? ++calls : 0);
  }
};

struct ReadingRule {
  double size;
  double step(const monro::Iteration& now) const { return now.k < 30 ? 0.1 : size; }
};

struct ReadingSolver {
  double size;
  void solve(monro::Run& run) const {
    for (std::vector<double> x = run.x0();; x = run.step(x)) x[0] -= size * run.value(x);
  }
};

// Measures at whole numbers from four threads at once, and fails its run at a wrong value.
struct PoolSolver {
  static void solve(monro::Run& run) {
    std::atomic<int> wrong = 0;
    const auto measure = [&](double x) {
      try {
        for (int i = 0; i < 500; ++i) {
          run.random().normal();
          if (run.value(std::vector{x}) != x * x) ++wrong;
        }
      } catch (const monro::Stop&) {
        return;
      }
    };
    {
      const std::jthread pool[] = {std::jthread(measure, 1), std::jthread(measure, 2),
                                   std::jthread(measure, 3), std::jthread(measure, 4)};
    }
    if (wrong > 0) throw std::runtime_error("a wrong value");
  }
};

const std::string reading_study = R"(
  replications = 2
  problem = { name = 'own', x0 = 1, upper = 1, maximize = true, scale = 3, reference_samples = 2 }
  solver = [{ name = 'sa', estimator = 'spsa', step = 'own' }, { name = 'own' }]
  stop = { max_iterations = 5 })";

monro::Registry reading_parts(const Readings& data, const std::string& revision) {
  monro::Registry registry;
  registry.add_problem({.name = "own", .n = 1, .revision = revision},
                       [=](const monro::Settings&) { return ReadingProblem{data}; });
  registry.add_step_rule({.name = "own", .revision = revision},
                         [=](const monro::Settings&) { return ReadingRule{data.step}; });
  registry.add_solver({.name = "own", .revision = revision},
                      [=](const monro::Settings&) { return ReadingSolver{data.solver}; });
  return registry;
}

monro::Plan plan_on(const monro::Registry& registry, const std::string& study) {
  const monro::UserParts parts = monro::UserParts().add(registry.view(), registry.solvers());
  return monro::test::plan(study, monro::catalog_with(monro::choose_simd(), parts));
}

std::string identity_with(const Readings& data, std::size_t cell,
                          const std::string& revision = "") {
  return identity_of(plan_on(reading_parts(data, revision), reading_study).cells[cell]);
}

TEST_CASE("a plug-in's part whose data have changed is another") {
  for (const std::string revision : {"", "1"}) {
    const auto difference = [&](const Readings& data, std::size_t cell) {
      return monro::identity_difference(identity_with({}, cell, revision),
                                        identity_with(data, cell, revision))
          .value_or("none");
    };
    CHECK(difference({}, 0) == "none");
    CHECK(difference({}, 1) == "none");
    CHECK_THAT(difference({.problem = 1e-3}, 0), contains("the problem's code or data"));
    CHECK_THAT(difference({.step = 0.2}, 0), contains("the step rule's code or data"));
    CHECK_THAT(difference({.solver = 0.2}, 1),
               contains(revision.empty() ? "the solver's code or data" : "none"));
    CHECK(difference({.step = 0.2}, 1) == "none");
  }
}

TEST_CASE("what probes cannot tell is a doubt, unless a revision vouches for it") {
  const auto doubt = [](const Readings& data, const std::string& revision = "") {
    const std::string there = identity_with({.own_noise = data.own_noise}, 0, revision);
    const std::string here = identity_with(data, 0, revision);
    REQUIRE_FALSE(monro::identity_difference(there, here));
    return monro::identity_doubt(there, here).value_or("none");
  };
  CHECK(doubt({}) == "none");
  CHECK_THAT(doubt({.problem = 1e-9}), contains("rounding"));
  CHECK_THAT(doubt({.own_noise = true}), contains("does not repeat itself"));
  CHECK_THAT(doubt({.own_noise = true}), contains("`revision`"));
  CHECK(doubt({.own_noise = true}, "1") == "none");
}

// Stored identities hold these, so other points, draws or trials would retire every user's files.
TEST_CASE("probes keep their values") {
  CHECK_THAT(identity_with({}, 0),
             contains("problem.code.sample=-0.456042478091041,-0.43853166981951214,-0.4248250591"));
  CHECK_THAT(identity_with({}, 1),
             contains("solver.code.steps=-0.2992382332520025,-1.1023798108124039,-2.2604811125"));
}

TEST_CASE("the calls of the checks are counted") {
  struct Counted {
    std::int64_t* calls;
    double value(monro::v1::Variables x) const { return x[0] + 0.0 * ++*calls; }
  };
  std::int64_t calls = 0;
  monro::Registry registry;
  registry.add_problem({.name = "own", .n = 1, .options = {{"k"}}, .revision = "1"},
                       [&](const monro::Settings&) { return Counted{&calls}; });
  const monro::Plan plan = plan_on(registry, R"(
    replications = 2
    problem = { name = 'own', x0 = 1, k = [1, 2] }
    solver = { name = 'spsa', a = [0.1, 0.2] }
    stop = { max_iterations = 5 })");
  for (const monro::Cell& cell : plan.cells) identity_of(cell);
  CHECK(calls >= 8);
  CHECK(monro::calls_of_checks(*plan.catalog) == calls);
}

TEST_CASE("a solver's threads get right values, and are charged") {
  monro::Registry registry;
  registry.add_solver<PoolSolver>({.name = "pool", .revision = "1"});
  const auto results = monro::test::run(plan_on(registry, R"(
    replications = 3
    problem = { formula = 'x*x', x0 = [1] }
    solver = { name = 'pool' }
    stop = { max_evaluations = 5000 })"));
  for (const monro::test::Run& run : results.runs[0]) {
    CHECK(run.status == monro::Status::converged);
    CHECK(run.evaluations == 2000);
  }
  REQUIRE(results.warnings.size() == 1);
  CHECK_THAT(results.warnings[0], contains("solver 'pool' called its run from other threads"));
}

}  // namespace
