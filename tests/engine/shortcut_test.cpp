// The engine takes short cuts with a pure problem: sprints, and reuse of a gradient. The same
// problem that does not admit to being pure gets none, and must give the same bits.
#include <fmt/format.h>

#include <atomic>
#include <cmath>
#include <map>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// A bowl with a way for each thing to go wrong: beyond 3, x_1 spoils f, x_2 spoils the gradient,
// and x_3 makes a gradient that is finite but too large to step along.
class Minefield final : public Problem {
 public:
  Minefield(bool pure, std::atomic<int>& gradients)
      : Problem({.n = 3, .x0 = {0, 0, 0}}), pure_(pure), gradients_(gradients) {}

  void value(const Points& at, Row f) const override {
    for (const Pack p : at.packs()) {
      f[p] = select(at.x[0][p] > 3, not_a_number, 0.05 * dot(at.x[p], at.x[p]));
    }
  }
  void gradient(const Points& at, Rows g) const override {
    ++gradients_;
    for (const Pack p : at.packs()) {
      const Point x = at.x[p];
      g[0][p] = 0.1 * x[0];
      g[1][p] = select(x[1] > 3, infinity, 0.1 * x[1]);
      g[2][p] = select(x[2] > 3, 1.7e308, 0.1 * x[2]);
    }
  }
  bool is_pure() const override { return pure_; }

 private:
  bool pure_;
  std::atomic<int>& gradients_;
};

struct Trial {
  test::Results results;
  int gradient_calls;
};

Trial on_minefield(bool pure, const std::string& study, const ExecuteOptions& options = {},
                   const std::string& box = "") {
  std::atomic<int> gradients = 0;
  const auto catalog = test::catalog();
  const auto make = [&](const Options&) { return std::make_shared<Minefield>(pure, gradients); };
  catalog->problems.push_back({.name = "minefield", .prepare = [&](const ProblemRequest&) {
                                 return ProblemFamily{{}, make};
                               }});
  test::Results results =
      test::run(test::plan(study + "\n[[problem]]\nname = 'minefield'\n" + box, catalog), options);
  return {std::move(results), gradients};
}

// Where in its last iteration a run of `mmgd` ended.
std::string ending_of(const test::Run& run) {
  if (run.status == Status::converged) return "tolerance";
  if (run.status == Status::exhausted) return "budget";
  const std::int64_t in_last_iteration = run.evaluations - 4 * run.iterations;
  if (in_last_iteration == 0) return "step";
  return in_last_iteration == 3 ? "gradient" : "value";
}

TEST_CASE("a run ends in a sprint exactly as it does outside one") {
  const std::string top = GENERATE("", "common_random_numbers = false");
  const std::string stop = GENERATE("max_iterations = 500", "max_evaluations = [1999, 2002]");
  const std::string record =
      GENERATE("trajectory = []", "every = 23", "every = 1", "every = 2, precision = 'float32'",
               "every = 5, trajectory = ['x', 'step_size']");
  const std::string study = fmt::format(
      "{}\nreplications = 150\nstop = {{ {}, tolerance = [0, 0.02] }}\nrecord = {{ {} }}\n"
      "noise = {{ sigma = 0.3 }}\n"
      "[[solver]]\nname = 'mmgd'\na = [1.2, 1.6]\nalpha = 0\ntheta = 1\n"
      "[[solver]]\nname = 'sa'\nstep = 'recursive'\na = 1.5\ndecay = 1e-4",
      top, stop, record);
  INFO(study);
  const Trial careful = on_minefield(false, study), fast = on_minefield(true, study);
  CHECK(test::same_results(careful.results, fast.results));
  CHECK(test::same_results(
      careful.results,
      on_minefield(true, study, {.threads = 1, .batch_width = 5, .segment_rows = 41}).results));

  std::map<std::string, int> endings;
  for (std::size_t cell = 0; cell < fast.results.plan.groups[0].cell_count; ++cell) {
    for (const test::Run& run : fast.results.runs[cell]) ++endings[ending_of(run)];
  }
  for (const char* ending : {"tolerance", "budget", "gradient", "value", "step"}) {
    INFO(ending);
    CHECK(endings[ending] >= 5);
  }
}

TEST_CASE("so it does in a box, with an average, and by a method's equations") {
  const std::string box = GENERATE("", "lower = -1\nupper = [inf, 4, inf]");
  const std::string stop =
      GENERATE("max_iterations = 400", "max_evaluations = 1000, tolerance = 0.02",
               "max_iterations = 400, when = 'x1 < -0.9 * k / 20'");
  const std::string record = GENERATE("trajectory = []", "every = 3",
                                      "measures.low = 'running_min(f + x1)', trajectory = []");
  const auto written = [](const char* label, const char* start, const char* update) {
    return fmt::format(
        "[[solver]]\nlabel = '{}'\naveraging = [false, true]\nstart = '{}'\nupdate = '{}'\n", label,
        start, update);
  };
  const std::string study = fmt::format(
      "replications = 70\nstop = {{ {} }}\nrecord = {{ {} }}\nnoise = {{ sigma = 0.3 }}\n"
      "[[solver]]\nname = 'mmgd'\na = 1.6\nalpha = 0\ntheta = 1\naveraging = [false, true]\n"
      "[[solver]]\nupdate = 'x = x - 1.5*gradient(x); output = running_mean(x)'\n{}{}{}",
      stop, record,
      written("momentum", "m = gradient(x, 5)", "m = 0.3*m + gradient(x); x = x - 1.2*m"),
      // These hide an infinite gradient from x, and make x finite again after it was not.
      written("signs", "", "x = x - 0.4*sign(gradient(x))"),
      written("resets", "",
              "g = gradient(x); x = if(abs(x) > 9, 0, if(x - g > 2, 1e308*x*x, x - 1.5*g))"));
  INFO(study << box);
  const Trial careful = on_minefield(false, study, {}, box),
              fast = on_minefield(true, study, {}, box);
  CHECK(test::same_results(careful.results, fast.results));
  CHECK(test::same_results(
      careful.results,
      on_minefield(true, study, {.threads = 1, .batch_width = 5, .segment_rows = 41}, box)
          .results));

  // Only a sprint that goes back evaluates twice, and a box with a tolerance allows none.
  if (box.empty() || stop.find("tolerance") == std::string::npos)
    CHECK(fast.gradient_calls > careful.gradient_calls);
}

TEST_CASE("a box binds a pure problem too") {
  const std::string study =
      "replications = 9\nstop = { max_iterations = 60 }\nnoise = { sigma = 1 }\n"
      "record = { trajectory = [] }\nsolver = { name = 'sagd', a = 5 }\n"
      "problem = { name = 'dejong1', n = 1, x0 = 2, lower = 1 }";
  const test::Results results = test::run(study);
  for (const test::Run& run : results.runs[0]) CHECK(run.x_final[0] >= 1);
}

TEST_CASE("only a pure problem is evaluated more or less often than it is measured") {
  const auto calls = [](bool pure, const std::string& solver) {
    const std::string study =
        "replications = 1\nstop = { max_iterations = 50, tolerance = 0 }\n"
        "record = { trajectory = [] }\n" +
        solver;
    const Trial trial = on_minefield(pure, study);
    return std::pair(trial.gradient_calls, trial.results.runs[0][0].evaluations / 3);
  };
  const std::string bfgs = "noise = { sigma = 0.01 }\n[[solver]]\nname = 'sadd'";
  CHECK(calls(false, bfgs) == std::pair<int, std::int64_t>(100, 100));
  CHECK(calls(true, bfgs) == std::pair<int, std::int64_t>(51, 100));

  const std::string diverging =
      "noise = { sigma = 1 }\n[[solver]]\nname = 'sagd'\nalpha = 0\na = 1";
  const auto [careful, measured] = calls(false, diverging);
  REQUIRE(measured < 50);
  CHECK(careful == measured);
  CHECK(calls(true, diverging).first > measured);
}

TEST_CASE("BFGS gives the same bits when it reuses a gradient") {
  const std::string study =
      "replications = 70\nstop = { max_iterations = 60, tolerance = 0.1 }\nnoise = { sigma = 1 }\n"
      "record = { trajectory = ['x', 'measured_f', 'measured_gradient'] }\n"
      "[[solver]]\nname = 'sa'\ndirection = 'bfgs'\nstep = ['harmonic', 'min_max', "
      "'armijo_hybrid']\n"
      "repeats = [1, 2]\naveraging = [false, true]";
  CHECK(test::same_results(on_minefield(false, study).results, on_minefield(true, study).results));
}

}  // namespace
}  // namespace monro
