#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

const std::string sphere_at_123 = "name = 'dejong1'; x0 = [1, -2, 3]";

TEST_CASE("on a quadratic each estimator has the gradient as its mean, and its own variance") {
  // For G_1, with g = (2, -4, 6) and noise of variance 2 sigma^2 / (2 c)^2 = 2 in a difference.
  const auto [solver, variance] = GENERATE(table<std::string, double>({
      {"'sagd'", 0.04},
      {"'sagd'; repeats = 4", 0.01},
      {"'fdsa'", 2},
      {"'spsa'", 16 + 36 + 2},
      {"'spsa'; repeats = 3", 18},
      {"'rdsa'", 2 * 4 + 16 + 36 + 2},
  }));
  CAPTURE(solver);
  const auto runs = Sketch{.problem = sphere_at_123,
                           .noise = "sigma = 0.2",
                           .solver = "name = " + solver,
                           .replications = 8000,
                           .record = "'measured_gradient'"}
                        .runs();
  const std::vector<double> gradient{2, -4, 6};
  const auto error = [&](const Run& run, int i) {
    return at(run, Quantity::measured_gradient, i) - gradient[i];
  };
  for (int i = 0; i < 3; ++i) {
    const Moments bias = moments_of(runs, [&](const Run& run) { return error(run, i); });
    CHECK(std::abs(bias.mean) < 4 * bias.standard_error());
  }
  const Moments spread =
      moments_of(runs, [&](const Run& run) { return std::pow(error(run, 0), 2); });
  CHECK(spread.mean == Approx(variance).margin(4 * spread.standard_error()));
}

TEST_CASE("differences have the width c / (k + 1)^gamma") {
  const std::string name = GENERATE("'fdsa'", "'spsa'");
  const Run run = Script{.values = {5, 2}}.run("name = " + name + "; c = 0.25; gamma = 0.3", 4);
  for (int k = 0; k < 4; ++k)
    CHECK(std::abs(gradient_at(run, k)[0]) == Approx(6 * std::pow(k + 1, 0.3)).epsilon(1e-13));
}

TEST_CASE("fdsa is a central difference along each axis") {
  // The central difference of x^4 is 4 x^3 + 4 x c^2.
  const Run run = Sketch{.problem = "name = 'quartic2d'", .solver = "name = 'fdsa'; c = 0.5"}.run();
  check_close(gradient_at(run, 0), Eigen::Vector2d(7 + 1, 3));
}

TEST_CASE("scaled divides each gradient by the other's norm, or by epsilon") {
  const Run run = Script{.gradients = {{3, 4}, {0, 2}, {0.1, 0}, {0, 4}}}.run(
      "name = 'sa'; estimator = 'scaled'; epsilon = 0.5; step = 'constant'; a = 1", 2);
  check_close(gradient_at(run, 0), Eigen::Vector2d(1.5, 2 + 0.4));
  check_close(gradient_at(run, 1), Eigen::Vector2d(0.025, 8));
  check_close(x_at(run, 2), Eigen::Vector2d(-1.525, -10.4));
  CHECK(run.gradient_norm == Approx(std::hypot(0.05, 2)));
}

TEST_CASE("each combination is charged what it measures") {
  const auto [solver, cost] = GENERATE(table<std::string, int>({
      {"'sagd'", 3},
      {"'sagd'; repeats = 4", 12},
      {"'sagd'; block = 1", 6},
      {"'mmgd'", 4},
      {"'fdsa'", 6},
      {"'rdsa'", 2},
      {"'spsa'; repeats = 3; block = 1", 7},
      {"'mmgd'; estimator = 'spsa'", 3},
      {"'sa'; estimator = 'scaled'; repeats = 2", 12},
      {"'frame1'", 3},
      {"'frame4'", 2},
      {"'stars'", 2},
      {"'rg'", 2},
      {"'ss'", 2},
      {"'rsgf'; L1 = 2; D = 1; gradient_variance = 1", 2},
      {"'es'", 2},
      {"'matyas'", 2},
  }));
  CAPTURE(solver);
  const Sketch sketch{.noise = "sigma = 0.1",
                      .solver = "name = " + solver,
                      .stop = "max_evaluations = " + std::to_string(5 * cost)};
  const Run run = sketch.run();
  CHECK(run.iterations == 5);
  CHECK(plan(sketch.toml()).cells[0].most_iterations == 5);
  for (int k = 0; k <= 5; ++k) CHECK(at(run, Quantity::evaluations, k) == k * cost);
}

TEST_CASE("only estimates of the whole gradient test the tolerance") {
  const auto [solver, converges] =
      GENERATE(table<std::string, bool>({{"'sagd'", true},
                                         {"'fdsa'", true},
                                         {"'sa'; estimator = 'scaled'", true},
                                         {"'spsa'", false},
                                         {"'rdsa'", false},
                                         {"'stars'", false}}));
  CAPTURE(solver);
  const Run run = Sketch{.problem = "name = 'dejong1'; x0 = 0.01",
                         .solver = "name = " + solver,
                         .stop = "max_iterations = 3; tolerance = 1"}
                      .run();
  CHECK(run.status == (converges ? Status::converged : Status::exhausted));
  CHECK(run.iterations == (converges ? 0 : 3));
}

TEST_CASE("averaging reports the mean of the projected iterates") {
  Sketch sketch{.problem = sphere_at_123 + "; lower = [0.5, -5, -5]; upper = 5",
                .noise = "sigma = 1",
                .solver = "name = 'sagd'; a = 0.5",
                .stop = "max_iterations = 20",
                .record = "'x', 'f'"};
  const Run plain = sketch.run();
  sketch.solver += "; averaging = true";
  const Run averaged = sketch.run();
  Eigen::VectorXd sum = Eigen::VectorXd::Zero(3);
  for (int k = 0; k <= 20; ++k) {
    sum += x_at(plain, k);
    check_close(x_at(averaged, k), sum / (k + 1));
  }
  CHECK(averaged.f == Approx((sum / 21).squaredNorm()).epsilon(1e-12));
  CHECK(averaged.x_final[0] == x_at(averaged, 20)[0]);
}

TEST_CASE("block stays put when the level at the candidate is too high") {
  const std::string rule = "; step = 'constant'; a = 1; block = 2";
  // Pairs of G_k and the gradient at the candidate.
  const Run measured = Script{.gradients = {{3}, {-5}, {3}, {-5.5}}}.run("name = 'sa'" + rule, 2);
  check_steps(measured, {1, 0});
  CHECK(measured.x_final[0] == -3);
  // Two values with the mean -3, and then F at the candidate.
  check_steps(
      Script{.values = {-4, -2, -1, -4, -2, -0.5, -4, -2, -9}}.run("name = 'spsa'" + rule, 3),
      {1, 0, 1});
}

}  // namespace
}  // namespace monro::test
