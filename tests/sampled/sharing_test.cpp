// Minibatches are drawn across lanes and shared between cells. Neither may show in a result.
#include <fmt/format.h>

#include <atomic>

#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

// F = (x - xi)^2 / 2, where xi is made of a sample's last word. It counts the samples that it
// makes.
class CountedSamples final : public SampledProblem {
 public:
  CountedSamples(std::int64_t size, Sampling sampling)
      : SampledProblem({.n = 1, .x0 = {0}, .samples_per_measurement = size}, sampling) {}

  static double xi_of(std::uint64_t word) { return static_cast<double>(word % 1024); }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    made += lanes;
    words += (sampling().words - 1) * batch_capacity;
    for (int lane = 0; lane < lanes; ++lane) xi[0].lane(lane) = xi_of(words[lane]);
  }
  void value(const Points&, Row f) const override { f.fill(0); }
  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const Pack p : at.packs()) f[p] = square(at.x[0][p] - xi[0][p]) / 2;
  }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    for (const Pack p : at.packs()) g[0][p] = at.x[0][p] - xi[0][p];
  }

  mutable std::atomic<std::int64_t> made = 0;
};

Plan plan_with(const std::shared_ptr<const Problem>& problem, const std::string& study, Simd simd) {
  const auto own = catalog(simd);
  own->problems.push_back({.name = "counted", .prepare = [=](const ProblemRequest&) {
    return ProblemFamily{.make = [=](const Options&) -> const auto& {return problem; }};
}
});
return plan(study, own);
}

TEST_CASE("a minibatch is the first samples of its own stream") {
  const std::string generator = GENERATE("pcg64", "philox");
  const Sampling sampling = GENERATE(Sampling{}, Sampling{.words = 500}, Sampling{.population = 10},
                                     Sampling{.population = 1000});
  const std::string gains = GENERATE("1", "[1, 0.5]");
  const auto problem = std::make_shared<CountedSamples>(8, sampling);
  const std::string study =
      "generator = '" + generator + "'\n" +
      study_of("name = 'counted'", "name = 'sa'\nstep = 'constant'\na = " + gains,
               "max_iterations = 3", 69);
  for (const Simd simd : available_simd()) {
    const Results results = run(plan_with(problem, study, simd), {.batch_width = 64});
    for (const std::size_t replication : {0, 13, 63, 68}) {
      std::vector<std::uint64_t> words(sampling.words * batch_capacity);
      SampleStream({results.plan.generator, 3, 0, replication, Purpose::gradient_sample, 2},
                   sampling)
          .fill(0, 8, words.data());
      double mean = 0;
      for (int i = 0; i < 8; ++i)
        mean += CountedSamples::xi_of(words[(sampling.words - 1) * batch_capacity + i]) / 8;
      CHECK(results.runs[0][replication].x_final[0] == mean);
    }
  }
}

TEST_CASE("the cells of a grid draw each minibatch once") {
  const auto problem = std::make_shared<CountedSamples>(5, Sampling{.pure = true});
  run(plan_with(
          problem,
          study_of("name = 'counted'", "name = 'sagd'\na = { from = 0.1, to = 1, count = 10 }",
                   "max_iterations = 40", 128),
          choose_simd()),
      {.threads = 1});
  CHECK(problem->made == 128 * 40 * 5);
}

TEST_CASE("the cells of a grid draw each reshuffled row once in an epoch") {
  const auto problem = std::make_shared<CountedSamples>(
      5, Sampling{.population = 23, .pure = true, .reshuffled = true});
  run(plan_with(problem,
                study_of("name = 'counted'", "name = 'sagd'\na = [0.1, 0.2, 0.3]\nbatch_size = 4",
                         "max_epochs = 7", 128),
                choose_simd()),
      {.threads = 1});
  CHECK(problem->made == 128 * 7 * 23);
}

TEST_CASE("a minibatch too large to share is drawn by each cell") {
  const auto problem = std::make_shared<CountedSamples>(8, Sampling{.width = 10'000, .pure = true});
  run(plan_with(
          problem,
          study_of("name = 'counted'", "name = 'sagd'\na = [0.1, 1]", "max_iterations = 1", 2),
          choose_simd()),
      {.threads = 1});
  CHECK(problem->made == 2 * 2 * 8);
}

TEST_CASE("sharing, widths and instruction sets change no bit of a reshuffled run") {
  const std::string name = GENERATE("ridge", "logistic");
  const std::string problem = fmt::format(
      "name = '{}'\nsynthetic = {{ rows = 91, features = 3 }}\nsampling = ['fresh', 'reshuffle']",
      name);
  // Runs sprint up to a short minibatch, end early, lag behind each other, and skip minibatches.
  const std::string solvers = R"(name = 'sagd'
a = [0.1, 0.3]
batch_size = [1, 2, 43, 91]
[[solver]]
name = 'mmgd'
a = 0.1
batch_size = 2
[[solver]]
name = 'random_pursuit'
batch_size = 43
[[solver]]
batch_size = 43
start = 'old = x; v = 0'
update = """
v = if(uniform() < 0.3, full_gradient(x), v + gradient(x) - again(old))
old = x; x = x - v/9"""
)";
  const std::string study =
      study_of(problem, solvers, "max_epochs = 6\ntolerance = 0.02", 21) + "points = 3";
  const Results alone = run(plan(study, catalog(Simd::baseline)), {.batch_width = 1});
  for (const Simd simd : available_simd()) {
    CHECK(same_results(alone, run(plan(study, catalog(simd)), {.threads = 1, .batch_width = 64})));
  }
}

TEST_CASE("sharing, widths, sprints and instruction sets change no bit of a sampled run") {
  const std::string problem = GENERATE(
      "name = 'ridge'\nsynthetic = { rows = 90, features = 11 }\nbatch_size = 43\nlambda = [0, "
      "0.1]\nintercept = true",
      "name = 'logistic'\nsynthetic = { rows = 140, features = 3 }\nbatch_size = [1, 140]",
      "name = 'ridge'\nsynthetic = { rows = 90, features = 2 }\nbatch_size = 9\nscale = [2, 0.5]",
      "name = 'aluffi_pentini'\nsd = [0.1, 0.6]\nbatch_size = 3",
      "formula = 'k*(x1 - z[1])^2 + abs(x2 - z[2]*t)'\nx0 = [1, 1]\nparameters.k = [1, 2]\n"
      "random = { z = { size = 2 }, t = { distribution = 'student_t', df = 5 } "
      "}\nreference_samples = 8");
  // Runs end at different times, lag in a line search, and measure one minibatch twice.
  const std::string solvers =
      "name = 'sagd'\na = [0.3, 3]\n[[solver]]\nname = 'mmdd'\na = 0.1\n[[solver]]\nname = 'spsa'\n"
      "same_sample = [false, true]\n[[solver]]\nname = 'random_pursuit'\n[[solver]]\nname = 'saa'\n"
      "direction = 'lbfgs'\nN = [70, 140]";
  const std::string study =
      study_of(problem, solvers, "max_iterations = 30\nmax_evaluations = 15000\ntolerance = 0.2",
               21) +
      "points = 3";
  const Results alone = run(plan(study, catalog(Simd::baseline)), {.batch_width = 1});
  for (const Simd simd : available_simd()) {
    CHECK(same_results(alone, run(plan(study, catalog(simd)), {.threads = 1, .batch_width = 64})));
  }

  const Results single =
      run(study_of(problem, "name = 'sagd'\na = 0.3",
                   "max_iterations = 30\nmax_evaluations = 15000\ntolerance = 0.2", 21));
  for (int r = 0; r < 21; ++r) {
    CHECK(single.runs[0][r].x_final == alone.runs[0][r].x_final);
    CHECK(single.runs[0][r].evaluations == alone.runs[0][r].evaluations);
  }
}

TEST_CASE("a table's blocks and sums agree with its single rows") {
  const std::string name = GENERATE("ridge", "logistic");
  const int features = GENERATE(1, 7, 19, 70);
  const Plan made = plan(study_of(
      fmt::format(
          "name = '{}'\nsynthetic = {{ rows = 99, features = {} }}\nlambda = 0.3\nintercept = true",
          name, features),
      "name = 'sagd'", "max_iterations = 1"));
  const SampledProblem& problem = *as_sampled(*made.cells[0].instance->problem);
  const int n = features + 1, count = problem.sampling().together - 1;
  std::vector<double> x(n);
  RandomStream(StreamKey{}).fill_normal(x);
  const RowBuffer point(n), block(count * n), g(n), f(1);
  for (int i = 0; i < n; ++i) point.rows()[i].fill(x[i]);
  const Points at{point.rows(), 1, 1};

  std::vector<std::uint64_t> members(count), words(count * batch_capacity);
  std::vector<double> sum(n + 1), squares(n + 1);
  for (int s = 0; s < count; ++s) {
    members[s] = words[s * batch_capacity] = 98 - 3 * s;
    problem.make_samples(&words[s * batch_capacity], 1, block.rows());
    problem.value_given(at, block.rows(), f.rows()[0]);
    problem.gradient_given(at, block.rows(), g.rows());
    for (int i = 0; i <= n; ++i) {
      const double term = (i < n ? g.rows()[i] : f.rows()[0]).lane(0);
      sum[i] += term;
      squares[i] += term * term;
    }
  }

  problem.make_block(words.data(), count, 1, block.rows());
  problem.sum_values(at, block.rows(), count, f.rows()[0]);
  problem.sum_gradients(at, block.rows(), count, g.rows());
  TermSums values, gradients;
  values.restart(1);
  gradients.restart(n);
  problem.make_adder()->add(x, members.data(), count, &values, &gradients);
  for (int i = 0; i <= n; ++i) {
    const TermSums& sums = i < n ? gradients : values;
    CHECK((i < n ? g.rows()[i] : f.rows()[0]).lane(0) == Approx(sum[i]).epsilon(1e-11));
    CHECK(sums.mean(i % n) == Approx(sum[i] / count).epsilon(1e-11));
    CHECK(sums.variance(i % n) ==
          Approx((squares[i] - sum[i] * sum[i] / count) / (count - 1)).epsilon(1e-9));
  }
}

}  // namespace
}  // namespace monro::test
