// The steps of saa that search no line.
#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

Run on_shifted(const std::string& formula, const std::string& keys, int iterations) {
  return run(study_of(
                 "formula = '" + formula +
                     " + xi'\nrandom = { xi = { distribution = 'normal', mean = 0, sd = 1 } }\n" +
                     keys,
                 "name = 'saa'\nN = 5\ndirection = 'trust_region'",
                 "max_iterations = " + std::to_string(iterations)))
      .runs[0][0];
}

TEST_CASE("a constant step follows the sampled gradient, and pays for no value") {
  const Run one =
      run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nx0 = [1.5, 3]",
                   "name = 'saa'\nschedule = 'growing'\nline_search = 'constant'\na = 0.05",
                   "max_iterations = 4"))
          .runs[0][0];
  for (std::size_t k = 0; const double size : {10, 12, 15, 18}) {
    const double* x = point_of(one, k++);
    CHECK(point_of(one, k)[0] ==
          Approx(x[0] - 0.05 * AluffiSample(0.5, 0).at(x, size).gradient).epsilon(1e-13));
    CHECK(point_of(one, k)[1] == Approx(0.95 * x[1]).epsilon(1e-13));
  }
  CHECK(one.evaluations == 2 * 55);
}

TEST_CASE("the trust region doubles while its model is right, and then takes Newton's step") {
  const Run one = on_shifted("2*x^2", "x0 = [10]", 4);
  for (std::size_t k = 0; const double x : {10, 9, 7, 3, 0})
    CHECK(point_of(one, k++)[0] == Approx(x).margin(1e-12));
}

TEST_CASE("the trust region halves after a refused step, and after a poor one") {
  // From 0.3 the step 1 raises f. The step 1/2 gains 0.5 where the model says 2.875.
  const Run one = on_shifted("10*x^2", "x0 = [0.3]", 2);
  CHECK(point_of(one, 1)[0] == Approx(-0.2).epsilon(1e-13));
  CHECK(one.trajectory.at(Quantity::evaluations)[1] == 5 * 4);
  // Here the step 1 gains less than half of what the model says, and the minimum is still far.
  const Run two = on_shifted("10*x1^2 + 0.01*(x2 - 100)^2", "x0 = [0.8, 0]", 2);
  CHECK(two.trajectory.at(Quantity::step_size)[0] == Approx(1).epsilon(1e-13));
  CHECK(two.trajectory.at(Quantity::step_size)[1] == Approx(0.5).epsilon(1e-13));
}

TEST_CASE("the trust region with a variable sample solves the full problem for less") {
  const Results results = run(study_of(
      "name = 'random_rosenbrock'",
      "name = 'saa'\ndirection = 'trust_region'\nschedule = ['fixed', 'bastin', 'variable']",
      "max_iterations = 300\ntolerance = 1e-7", 10));
  std::vector<double> costs;
  for (const std::vector<Run>& cell : results.runs) {
    costs.push_back(0);
    for (std::size_t r = 0; r < cell.size(); ++r) {
      CHECK(cell[r].status == Status::converged);
      CHECK(cell[r].x_final[0] == Approx(results.runs[0][r].x_final[0]).margin(1e-6));
      costs.back() += static_cast<double>(cell[r].evaluations);
    }
  }
  CHECK(costs[1] < costs[0]);
  CHECK(costs[2] < costs[0]);
}

}  // namespace
}  // namespace monro::test
