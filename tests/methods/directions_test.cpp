#include <Eigen/LU>

#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

Eigen::VectorXd quartic2d_gradient(const Eigen::VectorXd& x) {
  return Eigen::Vector2d(4 * std::pow(x[0], 3) + 2 * x[0] + x[1], x[0] + 2 * x[1]);
}

TEST_CASE("bfgs follows equation 4.1, with the same noise in both gradients") {
  const int repeats = GENERATE(1, 3);
  const auto runs = Sketch{.problem = "name = 'quartic2d'",
                           .noise = "sigma = 0.5",
                           .solver = "name = 'mmdd'; m = 2; repeats = " + std::to_string(repeats),
                           .stop = "max_iterations = 25",
                           .replications = 5}
                        .runs();
  int zero_steps = 0;
  for (const Run& run : runs) {
    Eigen::Matrix2d b = Eigen::Matrix2d::Identity();
    double evaluations = 0;
    for (int k = 0; k < 25; ++k) {
      const Eigen::Vector2d s = x_at(run, k + 1) - x_at(run, k);
      check_close(s, -step_at(run, k) * b.inverse() * Eigen::Vector2d(gradient_at(run, k)), 1e-9);
      evaluations += 2 * repeats + 1 + (step_at(run, k) == 0 ? 0 : 2 * repeats);
      CHECK(at(run, Quantity::evaluations, k + 1) == evaluations);
      if (step_at(run, k) == 0) {
        ++zero_steps;
        continue;
      }
      const Eigen::Vector2d y =
          quartic2d_gradient(x_at(run, k + 1)) - quartic2d_gradient(x_at(run, k));
      const Eigen::Vector2d bs = b * s;
      b += y * y.transpose() / y.dot(s) - bs * bs.transpose() / s.dot(bs);
    }
  }
  CHECK(zero_steps > 0);
}

TEST_CASE("the moment directions follow PyTorch's rules") {
  // G is 3, -4 and 12, and a is 1. The second variable has no slope.
  const Script script{.gradients = {{3, 0}, {-4, 0}, {12, 0}}};
  const auto check = [&](const std::string& solver, const std::vector<double>& directions) {
    CAPTURE(solver);
    const Run run = script.run("a = 1; name = " + solver, 3);
    for (int k = 0; k < 3; ++k)
      check_close(x_at(run, k) - x_at(run, k + 1), Eigen::Vector2d(directions[k], 0), 1e-13);
  };
  check("'momentum'", {3, -1.3, 10.83});
  check("'momentum'; beta1 = 0.5", {3, -2.5, 10.75});
  check("'nesterov_momentum'", {5.7, -5.17, 21.747});
  check("'adagrad'", {3 / (3 + 1e-10), -4 / (5 + 1e-10), 12 / (13 + 1e-10)});
  check("'rmsprop'",
        {3 / (0.3 + 1e-8), -4 / (std::sqrt(0.2491) + 1e-8), 12 / (std::sqrt(1.686609) + 1e-8)});
  check("'adam'", {3 / (3 + 1e-8), -0.13 / 0.19 / (std::sqrt(0.024991 / 0.001999) + 1e-8),
                   1.083 / 0.271 / (std::sqrt(0.168966009 / 0.002997001) + 1e-8)});
  check("'adam'; beta1 = 0; beta2 = 0; eps = 1", {0.75, -0.8, 12.0 / 13});
}

TEST_CASE("momentum builds up against a bound, as it does with a clamp after each step") {
  const Run run = Sketch{"formula = 'x/10'; x0 = [0]; lower = 0", "sigma = 3", "name = 'momentum'",
                         "max_iterations = 40"}
                      .run();
  double x = 0, m = 0, travelled = 0;
  for (int k = 0; k < 40; ++k) {
    m = 0.9 * m + gradient_at(run, k)[0];
    travelled += x = std::max(0.0, x - 0.1 * m);
    REQUIRE(x_at(run, k + 1)[0] == x);
  }
  CHECK(travelled > 0);
}

TEST_CASE("the moment directions combine with every estimator and step rule") {
  const Results results = run(Sketch{
      .noise = "sigma = 0.01",
      .solver = "name = 'sa'; a = 0.05; A = 0; M = 10; "
                "direction = ['momentum', 'nesterov_momentum', 'adagrad', 'rmsprop', 'adam']; "
                "estimator = ['measured', 'fdsa', 'rdsa', 'spsa']; step = ['harmonic', 'constant', "
                "'kesten', "
                "'switching', 'mean_sigma', 'min_max', 'recursive', 'cascading', 'armijo_hybrid', "
                "'robust']",
      .stop = "max_iterations = 3"}
                                  .toml());
  REQUIRE(results.runs.size() == 200);
  for (const std::vector<Run>& cell : results.runs) {
    CHECK(cell[0].status == Status::exhausted);
    CHECK(x_at(cell[0], 3) != x_at(cell[0], 0));
  }
}

TEST_CASE("averaging_from is the first iterate in the mean") {
  // x_k = -k
  const std::string solver = "name = 'sa'; step = 'constant'; a = 1; averaging_from = 3";
  const Run run = Script{}.run(solver + "; averaging = true", 6);
  for (int k = 0; const double mean : {0.0, 1.0, 2.0, 3.0, 3.5, 4.0, 4.5})
    CHECK(x_at(run, k++)[0] == Approx(-mean).epsilon(1e-15));
  CHECK_THAT(Sketch{.solver = solver}.warnings(), contains("without averaging = true"));
}

TEST_CASE("bfgs skips an update with negative curvature") {
  // Near its local maximum Himmelblau's function is concave.
  const auto first_steps = [](const std::string& name) {
    return Sketch{.problem = "name = 'himmelblau'; x0 = [-0.25, -0.9]",
                  .solver = "name = " + name + "; a = 0.01",
                  .stop = "max_iterations = 3"}
        .run()
        .x_final;
  };
  CHECK(first_steps("'sadd'") == first_steps("'sagd'"));
}

const std::string unit_steps = "; step = 'constant'; a = 1";

void check_directions(const Run& run, const std::vector<double>& expected) {
  REQUIRE(run.iterations == static_cast<std::int64_t>(expected.size()));
  for (std::int64_t k = 0; k < run.iterations; ++k) {
    CAPTURE(k);
    CHECK(x_at(run, k)[0] - x_at(run, k + 1)[0] == Approx(expected[k]).epsilon(1e-12));
  }
}

TEST_CASE("the five conjugate-gradient coefficients") {
  // |G_0|^2 = 25, |G_1|^2 = 5, y = (-2, -2), G_1'y = -6, d_0'y = 14
  const auto [name, gamma] = GENERATE(table<std::string, double>({{"ratio", std::sqrt(0.2)},
                                                                  {"fr", 0.2},
                                                                  {"prp", -6.0 / 25},
                                                                  {"hs", -6.0 / 14},
                                                                  {"dy", 5.0 / 14}}));
  CAPTURE(name);
  const Run run = Script{.gradients = {{3, 4}, {1, 2}}}.run(
      "name = 'frame1'; cg = '" + name + "'" + unit_steps, 2);
  check_close(x_at(run, 1), Eigen::Vector2d(-3, -4));
  check_close(x_at(run, 1) - x_at(run, 2), Eigen::Vector2d(1 + 3 * gamma, 2 + 4 * gamma));
}

TEST_CASE("a coefficient that is not finite counts as 0") {
  check_directions(Script{}.run("name = 'frame1'; cg = 'dy'; ceiling = 9" + unit_steps, 2), {1, 1});
}

// With positive gradients in one variable and cg = ratio, p_k is G_k times the number of steps
// since the direction was last the gradient.
TEST_CASE("frame1 leaves the conjugate direction for good when the level stalls") {
  // j = 3 is above the ceiling of 10. At j = 7, min(6.6, 6.5) is not below 5.5.
  const Script script{.gradients = {{10}, {8}, {12}, {7}, {5.5}, {6.6}, {6.5}, {1}}};
  const std::string frame = "name = 'frame1'; r = 2; delta = 0.5" + unit_steps;
  check_directions(script.run(frame, 8), {10, 16, 12, 14, 16.5, 26.4, 6.5, 1});
  check_directions(script.run(frame + "; ceiling = 13", 4), {10, 16, 36, 28});
}

TEST_CASE("the latch first moves at j = 2r, and the ceiling is at most 500") {
  check_directions(
      Script{.gradients = {{10}, {2}, {3}, {4}, {1}}}.run("name = 'frame1'; r = 2" + unit_steps, 5),
      {10, 4, 9, 4, 1});
  check_directions(
      Script{.gradients = {{900}, {500}, {499}}}.run("name = 'frame2'" + unit_steps, 3),
      {900, 500, 998});
}

TEST_CASE("frame2 needs a high and stalled level to pause, and one below j s to stop") {
  // With r = 1: j = 3 stalls above the ceiling, j = 4 falls above it, j = 6 stalls below it,
  // and j = 7 is under the line.
  const Script script{.gradients = {{12}, {10}, {11}, {9}, {7}, {7.5}, {6.9}, {20}, {1}}};
  check_directions(script.run("name = 'frame2'; r = 1; s = 1; ceiling = 8" + unit_steps, 9),
                   {12, 20, 11, 18, 21, 30, 6.9, 20, 1});
}

TEST_CASE("the derivative-free frames watch the mean of the function values") {
  // Every difference gives G = 1, while the levels are 10, 8, 12, 9.
  const Script script{.values = {11, 9, 9, 7, 13, 11, 10, 8}};
  check_directions(
      script.run("name = 'frame1'; estimator = 'fdsa'; c = 1; gamma = 0" + unit_steps, 4),
      {1, 2, 1, 2});
  // SPSA's G is 1 or -1, and the ratio of norms 1.
  const Run run = script.run("name = 'frame3'; c = 1; gamma = 0" + unit_steps, 4);
  const auto g = [&](int k) { return gradient_at(run, k)[0]; };
  check_directions(run, {g(0), g(0) + g(1), g(2), g(2) + g(3)});
}

TEST_CASE("return_to_best steps from the best of the last r iterates") {
  // The latch drops at j = 4, where the last two levels are 3 (at x = -14) and 4.
  const Run run = Script{.gradients = {{10}, {2}, {3}, {4}, {1}}}.run(
      "name = 'frame1'; r = 2; return_to_best = true" + unit_steps, 5);
  CHECK(x_at(run, 3)[0] == Approx(-23));
  CHECK(x_at(run, 4)[0] == Approx(-17));
  CHECK(x_at(run, 5)[0] == Approx(-18));
}

}  // namespace
}  // namespace monro::test
