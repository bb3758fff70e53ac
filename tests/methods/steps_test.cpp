#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// With a = 1, A = 0 and alpha = 1 the middle steps are 1, 1/2, 1/3, ...
const std::string plain_gains = "; a = 1; A = 0; alpha = 1";

TEST_CASE("harmonic and constant steps") {
  check_steps(Script{}.run("name = 'sagd'; a = 6; A = 3; alpha = 0.5", 2), {3, 6 / std::sqrt(5)});
  check_steps(Script{}.run("name = 'sagd'", 1), {0.1 / std::pow(11, 0.602)});
  const Run constant =
      Script{.gradients = {{1}, {-3}}}.run("name = 'sa'; step = 'constant'; a = 2", 2);
  check_steps(constant, {2, 2});
  CHECK(constant.x_final[0] == 4);
}

TEST_CASE("min_max takes the three cases of equation 3.1") {
  // Windows of two: -, {5}, {5 4}, {4 6}, {6 5}, {5 3}, {3 3}, {3 5}. A tie is a middle step.
  const Run run = Script{.values = {5, 4, 6, 5, 3, 3, 5, 4}}.run(
      "name = 'mmgd'; m = 2; theta = 0.9" + plain_gains, 8);
  check_steps(run, {1, 0.9, 0, 1.0 / 2, 0.81, 1.0 / 3, 0, 1.0 / 4});
  CHECK(x_at(run, 3) == x_at(run, 2));
  CHECK(run.evaluations == 16);
  CHECK(at(run, Quantity::measured_f, 2) == 6);
}

TEST_CASE("min_max compares with exactly the last m values") {
  const int m = GENERATE(1, 2, 3, 10, 37);
  constexpr int iterations = 400;
  RandomStream stream(StreamKey{.seed = 3});
  Script script{.values = std::vector<double>(iterations)};
  stream.fill_normal(script.values);
  // Good steps are then 1, and middle steps less.
  const Run run =
      script.run("name = 'mmgd'; a = 1; theta = 1; m = " + std::to_string(m), iterations);
  int wrong = 0, zeros = 0;
  for (int k = 1; k < iterations; ++k) {
    const auto now = script.values.begin() + k;
    const auto [low, high] = std::minmax_element(now - std::min(k, m), now);
    zeros = *now > *high && zeros <= m + 1 ? zeros + 1 : 0;
    wrong +=
        (step_at(run, k) == 1) == (*now < *low) && (step_at(run, k) == 0) == (zeros > 0) ? 0 : 1;
  }
  CHECK(wrong == 0);
}

TEST_CASE("mean_sigma takes the three cases of equation 2.7") {
  // Means of the last three: -, 10, 9, 9, 9, 8, 9. The band reaches 1 either way, ends included.
  const Run run = Script{.values = {10, 8, 9, 10, 5, 12, 8}}.run(
      "name = 'msgd'; m = 3; theta = 0.9; sigma_hat = 1" + plain_gains, 7);
  check_steps(run, {1, 0.9, 1.0 / 2, 1.0 / 3, 0.81, 0, 1.0 / 4});
}

TEST_CASE("sigma_hat is sigma as typed") {
  const Sketch sketch{.noise = "sigma = 0.4; samples = 3", .solver = "name = 'msgd'"};
  CHECK(plan(sketch.toml()).cells[0].solver_options.real("sigma_hat") == 0.4);
}

TEST_CASE("after more than m + 1 zero steps comes a middle step") {
  const std::string name = GENERATE("'mmgd'", "'msgd'; sigma_hat = 0");
  const Run run = Script{.values = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11}}.run(
      "name = " + name + "; m = 2" + plain_gains, 11);
  check_steps(run, {1, 0, 0, 0, 0, 1.0 / 2, 0, 0, 0, 0, 1.0 / 3});
}

TEST_CASE("Lemma 3.1: on a level f, good and zero steps each have probability 1 / (m(k) + 1)") {
  constexpr int m = 4, replications = 8000;
  const auto runs = Sketch{.problem = "name = 'dejong1'; x0 = 0",
                           .noise = "sigma = 1",
                           .solver = "name = 'mmgd'; m = 4; theta = 1; a = 1e-12",
                           .stop = "max_iterations = 9",
                           .replications = replications,
                           .record = "'step_size'"}
                        .runs();
  for (int k = 1; k < 9; ++k) {
    const double p = 1.0 / (std::min(k, m) + 1);
    for (const double step : {0.0, 1e-12}) {
      CAPTURE(k, step);
      const Moments share =
          moments_of(runs, [&](const Run& run) { return step_at(run, k) == step; });
      CHECK(share.mean == Approx(p).margin(4 * std::sqrt(p * (1 - p) / replications)));
    }
  }
}

TEST_CASE("SA on a quadratic has the known mean and variance") {
  constexpr int replications = 20000;
  const auto runs = Sketch{.problem = "name = 'dejong1'; n = 1; x0 = 2",
                           .noise = "sigma = 0.7",
                           .solver = "name = 'sagd'; a = 0.3; A = 2; alpha = 0.8",
                           .stop = "max_iterations = 25",
                           .replications = replications,
                           .record = ""}
                        .runs();
  double mean = 2, variance = 0;
  for (int k = 0; k < 25; ++k) {
    const double a = 0.3 / std::pow(k + 3, 0.8);
    mean *= 1 - 2 * a;
    variance = std::pow(1 - 2 * a, 2) * variance + std::pow(0.7 * a, 2);
  }
  const Moments x = moments_of(runs, [](const Run& run) { return run.x_final[0]; });
  CHECK(x.mean == Approx(mean).margin(4 * std::sqrt(variance / replications)));
  CHECK(x.variance == Approx(variance).epsilon(4 * std::sqrt(2.0 / replications)));
}

TEST_CASE("kesten counts the newest sign change, and no right angle") {
  const Script script{.gradients = {{1, 0}, {2, 1}, {-1, 1}, {1, 1}, {1, -2}, {3, 0}}};
  check_steps(script.run("name = 'kesten'; a = 6; A = 1; alpha = 1", 6), {3, 3, 2, 2, 1.5, 1.5});
}

TEST_CASE("switching decays by beta while z_k / k is near 1/2") {
  // z_k / k: 0, 0, 1/2, 2/3, 2/4, 2/5
  const Script script{.gradients = {{1}, {1}, {-1}, {1}, {1}, {1}}};
  check_steps(script.run("name = 'xdgd'; a = 1; A = 0; alpha = 0.5; v = 0.12", 6),
              {1, 1 / std::sqrt(2), 1.0 / 3, 1.0 / 2, 1.0 / 5, 1.0 / 6});
}

TEST_CASE("gain tables stay right when they slide and when counters spread past them") {
  constexpr int iterations = 20000;
  const Script script{.gradients = {{1}, {-1}}, .odd_gradients = {{1}}};
  const std::string gains = "; a = 2; A = 0.5; alpha = 0.7";
  const Run harmonic = script.run("name = 'sagd'" + gains, iterations);
  const Run alone = script.run("name = 'kesten'" + gains, iterations);
  const auto pair = script.runs("name = 'kesten'" + gains, iterations, 2);
  double worst = 0;
  for (int k = 0; k < iterations; ++k) {
    worst = std::max({worst, std::abs(step_at(harmonic, k) * std::pow(k + 1.5, 0.7) - 2),
                      std::abs(step_at(pair[1], k) * std::pow(1.5, 0.7) - 2)});
  }
  CHECK(worst < 1e-14);
  CHECK(same_bits(alone, harmonic));
  CHECK(same_bits(pair[0], harmonic));
}

TEST_CASE("recursive steps") {
  check_steps(Script{}.run("name = 'sa'; step = 'recursive'; a = 0.25; decay = 2", 3),
              {0.25, 0.125, 0.09375});
}

TEST_CASE("cascading keeps each step until its transient error is spent") {
  // q and P by step: 1/2: 1/4, 1/3.  1/4: 9/16, 1/7.  1/8: 49/64, 1/15.  T starts at 9.
  // T: 2.25, 0.56 | 0.63, 0.36, 0.20 | 0.31, 0.23, 0.18, 0.14, 0.11, 0.081 | 0.14
  const std::string rule = "name = 'sa'; step = 'cascading'; a = 0.5; eta = 1; L1 = 1";
  check_steps(Script{}.run(rule + "; nu = 1; R = 3", 12),
              {0.5, 0.5, 0.25, 0.25, 0.25, 0.125, 0.125, 0.125, 0.125, 0.125, 0.125, 0.0625});
  // R^2 = 0.3 is below the first P, so the first step is cut with no doubling: T = 0.17 | 0.26
  check_steps(Script{}.run(rule + "; nu = 1; R = 0.5477", 2), {0.25, 0.125});
  check_steps(Script{}.run(rule + "; nu = 0; R = 3", 900), std::vector(900, 0.5));
}

TEST_CASE("robust plans its step for the budget and reports the average") {
  const std::string rule = "name = 'sa'; step = 'robust'";
  const Run run = Script{}.run(rule + "; R = 3; M = 5", 4);
  check_steps(run, {0.3, 0.3, 0.3, 0.3});
  CHECK(run.x_final[0] == Approx(-0.6));

  // R = 5, L0 = 10, M^2 = 100 + 2 * 9, N = 16
  const Run known = Sketch{.problem = "name = 'dejong1'; n = 2; x0 = [3, 4]",
                           .noise = "sigma = 3",
                           .solver = rule,
                           .stop = "max_evaluations = 33"}
                        .run();
  check_steps(known, std::vector(16, 5 / (std::sqrt(118) * 4)));
}

TEST_CASE("armijo_hybrid searches while the gradient is large") {
  const std::string rule =
      "name = 'sa'; step = 'armijo_hybrid'; C = 1; c1 = 0.25; trials = 3; "
      "a = 0.1; A = 0; alpha = 1";
  // With G = 2 a step b must lower F by b. k = 0 passes at its third trial, k = 1 does not search,
  // k = 2 passes at once, and k = 3 never does.
  const Run run =
      Script{.values = {10, 9.1, 9.6, 9.75, 7, 6, 5, 5, 5, 5}, .gradients = {{2}, {1}, {2}, {2}}}
          .run(rule, 4);
  check_steps(run, {0.25, 0.05, 1, 0.025});
  CHECK(run.evaluations == 4 + 10);
  CHECK(std::isnan(at(run, Quantity::measured_f, 1)));
  CHECK(at(run, Quantity::measured_f, 2) == 7);

  // On the sphere a step of 1 only mirrors x, and 1/2 is exact.
  const Run sphere = Sketch{.solver = rule}.run();
  CHECK(step_at(sphere, 0) == 0.5);
  CHECK(sphere.f == 0);
}

TEST_CASE("budgets of 1 and 3 are not overshot") {
  const std::string name = GENERATE("sagd", "xdgd", "msgd", "mmgd", "sadd", "msdd", "mmdd");
  CAPTURE(name);
  const auto with_budget = [&](int budget) {
    return Sketch{.problem = "name = 'quartic2d'",
                  .noise = "sigma = 0.1",
                  .solver = "name = '" + name + "'",
                  .stop = "max_evaluations = " + std::to_string(budget)}
        .run();
  };
  const Run none = with_budget(1), one = with_budget(3);
  CHECK(none.status == Status::exhausted);
  CHECK(none.evaluations == 0);
  CHECK(none.x_final == std::vector{1.0, 1.0});
  CHECK(one.status == Status::exhausted);
  CHECK(one.iterations == 1);
  CHECK(one.evaluations == (name[0] == 'm' ? 3 : 2));
}

TEST_CASE("combinations that make no sense are refused with the reason") {
  const auto [problem, solver, reason] = GENERATE(table<std::string, std::string, std::string>({
      {"'dejong1'", "'mmdd'; estimator = 'spsa'", "same noise"},
      {"'dejong1'; n = 501", "'sadd'", "at most 500"},
      {"'dejong1'", "'sadd'; repeats = 1e5", "limit"},
      {"'dejong1'; n = 1e4", "'frame1'; return_to_best = true", "limit"},
      {"'dejong1'", "'sa'; estimator = 'scaled'; step = 'armijo_hybrid'", "slope"},
      {"'dejong1'", "'frame1'; step = 'armijo_hybrid'; return_to_best = true", "present iterate"},
      {"'dejong1'", "'sa'; step = 'recursive'; a = 2", "1 / decay"},
      {"'dejong1'", "'sa'; step = 'cascading'; a = 1", "2 / L1"},
      {"'dejong1'", "'sa'; step = 'cascading'; eta = 3", "at most L1"},
      {"'rosenbrock'", "'sa'; step = 'robust'", "needs M"},
      {"'rosenbrock'", "'stars'", "L1"},
      {"'nesterov'", "'rsgf'", "give D"},
      {"'dejong1'; n = 101", "'rsgf'", "give L1"},
      {"'dejong1'", "'sagd'; theta = 0.9", "theta"},
  }));
  const Sketch sketch{.problem = "name = " + problem, .solver = "name = " + solver};
  CHECK_THAT(sketch.refusal(), contains(reason));
}

TEST_CASE("a measured gradient needs a problem that has one") {
  CHECK_THROWS_WITH(Script{.has_gradient = false}.run("name = 'sagd'", 1), contains("spsa"));
  CHECK(Script{.has_gradient = false}.run("name = 'fdsa'", 1).iterations == 1);
}

}  // namespace
}  // namespace monro::test
