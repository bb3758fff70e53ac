#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

// f = x^2 in one variable, so that with a = 1/4, A = 0 and alpha = 1, x goes 8, 4, 3, 2.5, ...
std::string parabola_study(const std::string& stop, const std::string& more = "",
                           const std::string& problem = "") {
  return "replications = 3\nstop = { " + stop + " }\n" + more +
         "\n[[solver]]\nname = 'sagd'\na = 0.25\nA = 0\nalpha = 1\n"
         "[[problem]]\nname = 'dejong1'\nn = 1\nx0 = 8\n" +
         problem;
}

std::string printed(const test::Run& run, Quantity quantity) {
  std::string text;
  for (const double value : run.trajectory.at(quantity)) text += fmt::format("{} ", value);
  return text;
}

TEST_CASE("a row holds x_k, its cost, what was measured there and the step taken from it") {
  const test::Run run =
      test::run(parabola_study("max_iterations = 4, tolerance = 6",
                               "[record]\ntrajectory = ['x', 'f', 'error', 'evaluations', "
                               "'step_size', 'measured_f', 'measured_gradient']",
                               "f_star = 1"))
          .runs[0][2];
  CHECK(printed(run, Quantity::x) == "8 4 3 nan nan ");
  CHECK(printed(run, Quantity::f) == "64 16 9 nan nan ");
  CHECK(printed(run, Quantity::error) == "63 15 8 nan nan ");
  CHECK(printed(run, Quantity::evaluations) == "0 1 2 nan nan ");
  CHECK(printed(run, Quantity::measured_gradient) == "16 8 6 nan nan ");
  CHECK(printed(run, Quantity::step_size) == "0.25 0.125 nan nan nan ");
  CHECK(printed(run, Quantity::measured_f) == "nan nan nan nan nan ");
  CHECK(run.status == Status::converged);
  CHECK(run.iterations == 2);
  CHECK(run.evaluations == 3);
  CHECK(run.gradient_norm == 6);
  CHECK(run.error == 8);
}

TEST_CASE("thinning keeps the end of a run that stops between rows, and float32 rounds") {
  const test::Run run = test::run(parabola_study("max_iterations = 6, max_evaluations = [3, 9]",
                                                 "[record]\nevery = 2\nprecision = 'float32'"))
                            .runs[0][0];
  CHECK(printed(run, Quantity::x) == "8 3 nan nan ");
  CHECK(run.x_final[0] == 2.5);
  CHECK(run.status == Status::exhausted);
  const test::Run narrow =
      test::run(
          parabola_study("max_iterations = 0", "[record]\nprecision = 'float32'", "upper = 0.1"))
          .runs[0][0];
  CHECK(narrow.trajectory.at(Quantity::x)[0] == static_cast<double>(0.1F));
  CHECK(narrow.x_final[0] == 0.1);
}

TEST_CASE("iterates are projected onto the box") {
  const test::Run run =
      test::run(parabola_study("max_iterations = 3", "", "lower = 3.5")).runs[0][0];
  CHECK(printed(run, Quantity::x) == "8 4 3.5 3.5 ");
}

TEST_CASE("diverged_above is applied to the last gradient only") {
  const test::Results results =
      test::run(parabola_study("max_iterations = 2, diverged_above = [7, 9]"));
  CHECK(results.runs[0][0].status == Status::diverged);
  CHECK(results.runs[0][0].f == infinity);
  CHECK(results.runs[0][0].error == infinity);
  CHECK(results.runs[1][0].status == Status::exhausted);
}

TEST_CASE("a finite gradient whose norm overflows does not end a run") {
  const test::Run run = test::run(
                            "replications = 1\nstop = { max_iterations = 2 }\n[[solver]]\nname = "
                            "'sagd'\na = 0.5\nA = 0\n"
                            "[[problem]]\nname = 'dejong1'\nx0 = 1e200")
                            .runs[0][0];
  CHECK(run.status == Status::exhausted);
  CHECK(run.f == 0);
}

TEST_CASE("a diverging run does not disturb its neighbours") {
  const std::string study =
      "replications = 150\nstop = { max_iterations = 60 }\nnoise = { sigma = 8 }\n"
      "[[problem]]\nname = 'quartic2d'\n[[solver]]\nname = 'sagd'\na = 0.2\nA = 0\nalpha = [0.6, "
      "0.7]";
  const test::Results together = test::run(study);
  const test::Results alone = test::run(study, {.batch_width = 1});
  const auto diverged = std::ranges::count(together.runs[0], Status::diverged, &test::Run::status);
  CHECK(diverged > 15);
  CHECK(diverged < 135);
  CHECK(std::ranges::equal(together.runs[0], alone.runs[0], test::same_bits));
}

// The measured gradient at x = 1, where the true one is 2.
std::vector<double> first_gradients(const std::string& noise, const std::string& top = "",
                                    std::size_t cell = 0) {
  const test::Results results = test::run(
      top + "\nreplications = 20000\nstop = { max_iterations = 1 }\nnoise = { " + noise +
      " }\nrecord = { trajectory = ['measured_gradient'] }\n[[problem]]\nname = 'dejong1'\nn = 1\n"
      "x0 = 1\n[[solver]]\nname = 'sagd'\na = [0.1, 0.2]");
  std::vector<double> gradients;
  for (const test::Run& run : results.runs[cell]) {
    gradients.push_back(run.trajectory.at(Quantity::measured_gradient)[0]);
  }
  return gradients;
}

TEST_CASE("sigma is the standard deviation of one draw") {
  struct Case {
    std::string noise;
    double variance, kurtosis;
  };
  const std::vector<Case> cases{{"sigma = 3", 9, 3},
                                {"sigma = 3, samples = 4", 2.25, 3},
                                {"sigma = 3, mode = 'multiplicative'", 36, 3},
                                {"sigma = 3, distribution = 'uniform'", 9, 1.8},
                                {"sigma = 3, distribution = 'laplace', samples = 3", 3, 4},
                                {"sigma = 3, distribution = 'student_t', df = 10", 9, 4}};
  for (const Case& noise : cases) {
    INFO(noise.noise);
    const std::vector<double> gradients = first_gradients(noise.noise);
    const auto count = static_cast<double>(gradients.size());
    double mean = 0;
    double variance = 0;
    for (const double gradient : gradients) {
      mean += gradient / count;
      variance += (gradient - 2) * (gradient - 2) / count;
    }
    CHECK(std::abs(mean - 2) < 4 * std::sqrt(noise.variance / count));
    CHECK(std::abs(variance / noise.variance - 1) < 4 * std::sqrt((noise.kurtosis - 1) / count));
  }
}

TEST_CASE("cells share their noise only with common random numbers") {
  CHECK(first_gradients("sigma = 1", "", 0) == first_gradients("sigma = 1", "", 1));
  const std::string own = "common_random_numbers = false";
  const std::vector<double> first = first_gradients("sigma = 1", own, 0);
  const std::vector<double> second = first_gradients("sigma = 1", own, 1);
  double correlation = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    correlation += (first[i] - 2) * (second[i] - 2) / static_cast<double>(first.size());
  }
  CHECK(std::abs(correlation) < 4 / std::sqrt(first.size()));
}

// Throws beyond x = 1.
class Cliff : public Problem {
 public:
  Cliff() : Problem({.n = 1, .x0 = {0}}) {}
  void value(const Points& /*at*/, Row f) const override { f.fill(0); }
  void gradient(const Points& at, Rows g) const override {
    for (int lane = 0; lane < at.lanes; ++lane) {
      if (at.x[0].lane(lane) > 1) throw std::runtime_error("over the edge");
    }
    g[0].fill(0);
  }
};

TEST_CASE("a problem that throws fails only the runs that make it throw") {
  const auto catalog = test::catalog();
  catalog->problems.push_back(
      {.name = "cliff", .prepare = [](const ProblemRequest&) {
         return ProblemFamily{{}, [](const Options&) { return std::make_shared<Cliff>(); }};
       }});
  const test::Results results = test::run(
      test::plan("replications = 100\nstop = { max_iterations = 9 }\nnoise = { sigma = 1 }\n"
                 "[[problem]]\nname = 'cliff'\n[[solver]]\nname = 'sagd'\na = 1\nA = 0",
                 catalog));
  CHECK(results.failure == "over the edge");
  int failed = 0;
  for (const test::Run& run : results.runs[0]) {
    const std::vector<double>& x = run.trajectory.at(Quantity::x);
    const auto beyond =
        std::find_if(x.begin(), x.end() - 1, [](double value) { return value > 1; });
    CHECK(run.iterations == beyond - x.begin());
    CHECK(run.status == (run.iterations < 9 ? Status::failed : Status::exhausted));
    failed += run.status == Status::failed ? 1 : 0;
  }
  CHECK(failed > 10);
}

class ChoosySink : public Sink {
 public:
  LaneSet pending(std::size_t /*cell*/, std::int64_t first, int count) override {
    LaneSet thirds = 0;
    for (int run = 0; run < count; ++run) thirds |= (first + run) % 3 == 0 ? one_lane(run) : 0;
    return thirds;
  }
  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks) {
      if (broken) throw std::runtime_error("disk full");
      for (const int run : EachLane{block.finished})
        f[{block.cell, block.first_replication + run}] = block.f[run];
    }
  }

  bool broken = false;
  std::map<std::pair<std::size_t, std::int64_t>, double> f;
};

TEST_CASE("the sink chooses the runs, and its errors and an interrupt end the work") {
  const std::string study =
      "replications = 200\nstop = { max_iterations = 20 }\nnoise = { sigma = [1, 2, 3, 4, 5, 6] }\n"
      "[[problem]]\nname = 'dejong1'\n[[solver]]\nname = 'mmgd'";
  const test::Results all = test::run(study);
  ChoosySink sink;
  CHECK(execute(all.plan, sink, {.first_replication = 31, .end_replication = 181}).runs == 6 * 50);
  CHECK(sink.f.size() == 6 * 50);
  for (const auto& [place, f] : sink.f) CHECK(f == all.runs[place.first][place.second].f);

  const std::atomic<bool> interrupt = true;
  CHECK(execute(all.plan, sink, {.interrupt = &interrupt}).runs == 0);
  sink.broken = true;
  CHECK_THROWS_WITH(execute(all.plan, sink), "disk full");
}

}  // namespace
}  // namespace monro
