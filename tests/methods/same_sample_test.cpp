#include <algorithm>
#include <cmath>

#include "tests/methods/support.hpp"

namespace monro::test {
namespace {

// F = 3 x + xi, so a difference on one sample is exact.
const std::string shifted_line =
    "formula = '3*x + xi'; x0 = [0]; random = { xi = { distribution = 'normal', mean = 0, sd = 5 } "
    "}";

TEST_CASE("with same_sample the noise of a difference cancels") {
  for (const std::string solver : {"'spsa'", "'fdsa'", "'spsa'; repeats = 3"}) {
    Sketch sketch{shifted_line, "sigma = 0", "name = " + solver, "max_iterations = 4"};
    CHECK(std::abs(gradient_at(sketch.run(), 3)[0] - 3) > 0.01);
    sketch.solver += "; same_sample = true";
    CHECK(gradient_at(sketch.run(), 3)[0] == Approx(3));
  }
}

TEST_CASE("each iteration and each repeat has a sample of its own") {
  // The script's value and gradient tell the number of their sample.
  const Script script{.values = {0, 1, 2, 3, 4, 5}, .gradients = {{0}, {1}, {2}, {3}, {4}, {5}}};
  const Run run = script.run("name = 'mmgd'; repeats = 2; same_sample = true", 3);
  for (int k = 0; k < 3; ++k) {
    CHECK(gradient_at(run, k)[0] == 2 * k + 0.5);
    CHECK(at(run, Quantity::measured_f, k) == 2 * k + 1);
  }
}

TEST_CASE("a value and a gradient share their sample") {
  const Run run =
      Sketch{
          "formula = 'xi*x'; x0 = [2]; random = { xi = { distribution = 'normal', "
          "mean = 0, sd = 5 } }",
          "sigma = 0", "name = 'mmgd'; same_sample = true"}
          .run();
  CHECK(at(run, Quantity::measured_f, 0) == 2 * gradient_at(run, 0)[0]);
}

TEST_CASE("ss and rsgf use one minibatch for a difference, as in Chen and Wild") {
  for (const std::string solver :
       {"'ss'; L0 = 3; R = 1.3", "'rsgf'; L1 = 2.3; D = 1.3; gradient_variance = 400"}) {
    const Sketch sketch{"name = 'ridge'; synthetic = { rows = 2000, features = 8 }",
                        "sigma = 0",
                        "name = " + solver,
                        "max_iterations = 10000",
                        8,
                        ""};
    for (const Run& run : sketch.runs()) CHECK(run.error < 0.15);
  }
}

TEST_CASE("same_sample warns where there are no samples") {
  CHECK_THAT(Sketch{.solver = "name = 'spsa'; same_sample = true"}.warnings(),
             contains("same_sample does nothing"));
}

TEST_CASE("a default from sigma is asked for on a sampled problem") {
  const auto refusal_of = [](const std::string& solver) {
    return Sketch{shifted_line, "sigma = 0", "name = " + solver}.refusal();
  };
  const std::string cascading = "'sa'; step = 'cascading'; eta = 2; L1 = 2.3; R = 1.3";
  CHECK_THAT(refusal_of(cascading), contains("nu: give a value"));
  CHECK_THAT(refusal_of("'msgd'"), contains("sigma_hat: give a value"));
  CHECK_THAT(refusal_of("'stars'; L1 = 1"), contains("sigma_hat: give a value"));
  CHECK(refusal_of(cascading + "; nu = 0") == "accepted");

  const Sketch given{"name = 'ridge'; synthetic = { rows = 2000, features = 8 }",
                     "sigma = 0",
                     "name = " + cascading + "; nu = 6",
                     "max_iterations = 10000",
                     8,
                     ""};
  for (const Run& run : given.runs()) CHECK(run.error < 0.01);
}

}  // namespace
}  // namespace monro::test
