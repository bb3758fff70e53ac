#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// At the centre of the sphere with no noise, the oracle is mu |u|^2 u.
Eigen::VectorXd first_oracle(const std::string& solver, double h) {
  const Run run = Sketch{.problem = "name = 'dejong1'; n = 4; x0 = 0",
                         .solver = "name = " + solver,
                         .stop = "max_iterations = 24"}
                      .run();
  CHECK(step_at(run, 0) == Approx(h).epsilon(1e-13));
  check_close(x_at(run, 1), -h * gradient_at(run, 0), 1e-14);
  return gradient_at(run, 0);
}

TEST_CASE("the forward-difference methods have the step and smoothing of their algorithms") {
  // matyas shows the u that all of them draw: on a flat script with falling values it moves by u.
  const Eigen::VectorXd u =
      x_at(Script{.values = {1, 0}, .gradients = {{0, 0, 0, 0}}}.run("name = 'matyas'", 1), 1);
  const auto [solver, h, mu] = GENERATE(table<std::string, double, double>({
      {"'stars'; L1 = 3; sigma_hat = 0.1", 1.0 / 96, std::pow(8 * 0.01 * 4 / 9000, 0.25)},
      {"'stars'", 1.0 / 64, 1e-8},
      {"'rg'", 1.0 / 64, 5.0 / 24 * std::sqrt(1.0 / 65536 / 4)},
      {"'ss'; L0 = 7; R = 3", 3.0 / (8 * 5 * 7), 0.1 / 28},
      {"'rsgf'; L1 = 3; D = 9; gradient_variance = 1", 1.0 / 96, 0.0025},
      {"'rsgf'; L1 = 3; D = 1; gradient_variance = 600", 1 / (120 * std::sqrt(8)), 0.0025},
  }));
  CAPTURE(solver);
  check_close(first_oracle(solver, h) / mu, u.squaredNorm() * u, 1e-10);
}

TEST_CASE("under multiplicative noise STARS smooths by the root of F") {
  // With sigma = 0 and f = x^2, the oracle is (2 x + mu u) u^2.
  const double u = x_at(Script{.values = {1, 0}}.run("name = 'matyas'", 1), 1)[0];
  const Run run = Sketch{.problem = "name = 'dejong1'; n = 1; x0 = 3",
                         .noise = "sigma = 0; mode = 'multiplicative'",
                         .solver = "name = 'stars'; sigma_hat = 0.5"}
                      .run();
  const double mu = 3 * std::pow(16 * 0.25 / (4 * 1.75 * 343), 0.25);
  CHECK(gradient_at(run, 0)[0] == Approx((6 + mu * u) * u * u).epsilon(1e-12));
}

TEST_CASE("STARS stays under the bound of Theorem 4.5") {
  const double sigma = GENERATE(1e-4, 1e-2);
  constexpr int n = 8, iterations = 3000;
  const auto runs = Sketch{.problem = "name = 'nesterov'",
                           .noise = "distribution = 'uniform'; sigma = " + std::to_string(sigma),
                           .solver = "name = 'stars'",
                           .stop = "max_iterations = 3000",
                           .replications = 64,
                           .record = "'error'"}
                        .runs();
  const double squared_distance = n * (2 * n + 1) / (6.0 * (n + 1));
  double sum = 0;
  for (int k = 0; k <= iterations; ++k) {
    sum += moments_of(runs, [=](const Run& run) { return at(run, Quantity::error, k); }).mean;
    const double bound =
        16 * (n + 4) * squared_distance / (k + 1) + 0.6 * std::sqrt(2) * sigma * (n + 4);
    if (k % 100 == 0) CHECK(sum / (k + 1) < bound);
  }
}

TEST_CASE("rsgf estimates L1, the variance and f(x0), and pays for them") {
  SECTION("L1 is the norm of the Hessian") {
    const Run run = Sketch{.problem = "name = 'nesterov'; n = 3",
                           .solver = "name = 'rsgf'; D = 1; gradient_variance = 0"}
                        .run();
    CHECK(step_at(run, 0) == Approx(1 / (4 * (2 + std::sqrt(2)) * 7)).epsilon(1e-9));
    CHECK(run.evaluations == 13 * 16 + 2);
  }
  SECTION("D comes from the size of f(x0)") {
    const Run run =
        Script{.values = {-8, -10}}.run("name = 'rsgf'; L1 = 2; gradient_variance = 1e6", 4);
    CHECK(step_at(run, 0) == Approx(3 / (2000 * std::sqrt(5))));
    CHECK(run.evaluations == 200 + 8);
  }
  SECTION("the variance is the oracle's") {
    // Where noise rules, it is 2 sigma^2 n / mu^2. Each of the five estimates has a relative
    // standard error of sqrt(4 / 20000), and the step half that.
    const Run run =
        Sketch{.noise = "sigma = 1", .solver = "name = 'rsgf'; L1 = 2; D = 1; pilot = 1e5"}.run();
    CHECK(step_at(run, 0) == Approx(0.0025 / std::sqrt(6 * 7)).epsilon(4 * 0.0071));
    CHECK(run.evaluations == 200002);
  }
  SECTION("a run with no step to take fails") {
    CHECK(Script{}.run("name = 'rsgf'; L1 = 2; gradient_variance = 1", 1).status == Status::failed);
    CHECK(Script{.values = {1}}.run("name = 'rsgf'", 1).status == Status::failed);
  }
}

TEST_CASE("random_pursuit finds the minimum of each line to within mu") {
  const auto runs = Sketch{.problem = "name = 'dejong1'; x0 = [30, 0, 0]",
                           .solver = "name = 'random_pursuit'; mu = 1e-4",
                           .replications = 2000}
                        .runs();
  double worst = 0;
  for (const Run& run : runs) {
    const Eigen::VectorXd move = x_at(run, 1) - x_at(run, 0);
    worst = std::max({worst, std::abs(x_at(run, 1).dot(move.normalized())),
                      std::abs(step_at(run, 0) - move.norm())});
  }
  CHECK(worst <= 1e-4);
  // An exact search along a uniform direction removes 1 / n of f on average.
  const Moments f = moments_of(runs, [](const Run& run) { return run.f; });
  CHECK(f.mean == Approx(600).margin(4 * f.standard_error()));

  // On a flat line: 3 values for a bracket of width 0.5 phi^2, then 7 to bring it under 0.05.
  CHECK(Script{}.run("name = 'random_pursuit'; mu = 0.05", 1).evaluations == 10);
}

TEST_CASE("es grows after a success, shrinks after a failure, and moves on a tie") {
  const Script script{.values = {2, 1, 2, 3, 2, 2, 2, 1}};
  const Run run = script.run("name = 'es'; sigma0 = 0.5", 4);
  const double grow = std::exp(1.0 / 3), shrink = std::exp(-0.27 / (3 * 0.73));
  CHECK(shrink == Approx(0.8840).margin(5e-5));
  check_steps(run, {0.5, 0, 0.5 * grow * shrink, 0.5 * grow * shrink});
  CHECK(x_at(run, 2) == x_at(run, 1));
}

TEST_CASE("matyas moves by a normal vector, and only on a decrease") {
  const auto runs =
      Script{.values = {2, 1, 2, 3, 2, 2, 2, 1}}.runs("name = 'matyas'; sigma0 = 3", 4, 4000);
  check_steps(runs[0], {3, 0, 0, 3});
  const Moments x = moments_of(runs, [](const Run& run) { return run.x_final[0]; });
  CHECK(x.variance == Approx(18).epsilon(4 * std::sqrt(2.0 / 4000)));
}

}  // namespace
}  // namespace monro::test
