#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

const std::string constant_steps = "name = 'sa'\nstep = 'constant'\na = 0.001";

std::shared_ptr<const Problem> problem_from(const std::string& table) {
  return plan(study_of(table, "name = 'sagd'", "max_iterations = 1")).cells[0].instance->problem;
}

std::string data_keys(const ScratchFile& file, const std::string& name = "ridge") {
  return "name = '" + name + "'\nresponse = 'y'\ndata = '" + file.path() + "'\n";
}

// The true f, followed by the true gradient.
std::vector<double> truth_at(const Problem& problem, const std::vector<double>& x) {
  const int n = problem.facts().n;
  const RowBuffer point(n), out(n + 1);
  for (int i = 0; i < n; ++i) point.rows()[i].fill(x[i]);
  problem.value({point.rows(), 1, 1}, out.rows()[0]);
  problem.gradient({point.rows(), 1, 1}, out.rows().slice(1, n));
  std::vector<double> truth(n + 1);
  for (int i = 0; i <= n; ++i) truth[i] = out.rows()[i].lane(0);
  return truth;
}

std::string any_sampled_problem() {
  const std::string data =
      "synthetic = { rows = 300, features = 3 }\nlambda = 0.2\nintercept = true\nstandardize = "
      "true";
  return GENERATE_COPY(std::string("name = 'aluffi_pentini'\nsd = 0.4"),
                       "name = 'random_rosenbrock'\nsd = 0.3", "name = 'ridge'\n" + data,
                       "name = 'logistic'\n" + data);
}

TEST_CASE("the true gradient matches differences of f, and vanishes at x* where f is f*") {
  const auto problem = problem_from(any_sampled_problem());
  const std::vector<double> x{0.7, -0.4, 0.3, 1.1};
  const std::vector<double> best = truth_at(*problem, problem->facts().x_star);
  CHECK(best[0] == Approx(*problem->facts().f_star).epsilon(1e-14));
  for (int i = 0; i < problem->facts().n; ++i) {
    std::vector<double> up = x, down = x;
    up[i] += 1e-5;
    down[i] -= 1e-5;
    CHECK(truth_at(*problem, x)[i + 1] ==
          Approx((truth_at(*problem, up)[0] - truth_at(*problem, down)[0]) / 2e-5).epsilon(1e-7));
    CHECK(std::abs(best[i + 1]) < 1e-12);
  }
}

TEST_CASE("minibatches are unbiased for the true f and gradient") {
  const std::string table = any_sampled_problem();
  const auto problem = problem_from(table);
  const int n = problem->facts().n;
  const std::string start = n == 2 ? "[0.7, -0.4]" : "[0.7, -0.4, 0.3, 1.1]";
  const std::vector<double> truth = truth_at(*problem, {0.7, -0.4, 0.3, 1.1});
  const Results results = run(study_of(table + "\nbatch_size = 43\nx0 = " + start, "name = 'mmgd'",
                                       "max_iterations = 1", 3000));

  for (int i = 0; i <= n; ++i) {
    double sum = 0, squares = 0;
    for (const Run& each : results.runs[0]) {
      const double measured = i == 0 ? each.trajectory.at(Quantity::measured_f)[0]
                                     : each.trajectory.at(Quantity::measured_gradient)[i - 1];
      sum += measured - truth[i];
      squares += std::pow(measured - truth[i], 2);
    }
    CHECK(std::abs(sum) <= 4 * std::sqrt(squares) + 1e-9);
  }
}

TEST_CASE("f* of aluffi_pentini is that of the deeper well") {
  const auto problem = problem_from("name = 'aluffi_pentini'\nsd = 0");
  CHECK(*problem->facts().f_star == Approx(-0.3523860738).epsilon(1e-9));
}

TEST_CASE("an SA solver gets a fresh minibatch for each measurement, and pays for each sample") {
  const Results results = run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nbatch_size = 9",
                                       constant_steps, "max_evaluations = 80", 2));
  const Run& second = results.runs[0][1];
  CHECK(second.evaluations == 4 * 9 * 2);
  for (std::size_t k = 0; k < 4; ++k) {
    const AluffiSample sample(0.5, 1, k, Purpose::gradient_sample);
    CHECK(second.trajectory.at(Quantity::measured_gradient)[2 * k] ==
          Approx(sample.at(point_of(second, k), 9).gradient).epsilon(1e-12));
  }
}

TEST_CASE("the logistic loss and its slope are exact to rounding at every margin") {
  const ScratchFile file("a,y\n1,1\n-1,0\n");
  const auto problem = problem_from(data_keys(file, "logistic"));
  for (int i = -2000; i <= 2000; ++i) {
    const double margin = std::copysign(i * i * 1.7e-4, i);
    const std::vector<double> truth = truth_at(*problem, {margin});
    const double loss = std::log1p(std::exp(-std::abs(margin))) + std::max(-margin, 0.0);
    REQUIRE(truth[0] == Approx(loss).epsilon(2e-15));
    REQUIRE(truth[1] == Approx(-1 / (1 + std::exp(margin))).epsilon(2e-15));
  }
  CHECK(truth_at(*problem, {1e300}) == std::vector{0.0, 0.0});
  CHECK(truth_at(*problem, {-1e300}) == std::vector{1e300, -1.0});
}

TEST_CASE("ridge has the closed-form solution") {
  const ScratchFile file("a,y\n1,2\n2,3\n3,7\n");
  // w = mean(a y) / (mean(a^2) + lambda), and with an intercept the same about the means.
  const ProblemFacts plain = problem_from(data_keys(file) + "lambda = 1")->facts();
  CHECK(plain.x_star[0] == Approx(29.0 / 17).epsilon(1e-15));
  CHECK(*plain.f_star == Approx((62 - 29.0 * 29 / 17) / 3).epsilon(1e-14));
  const ProblemFacts centred =
      problem_from(data_keys(file) + "lambda = 1\nintercept = true")->facts();
  CHECK(centred.x_star[0] == Approx(1).epsilon(1e-15));
  CHECK(centred.x_star[1] == Approx(2).epsilon(1e-15));

  const Run whole = run(study_of(data_keys(file) + "lambda = 1\nbatch_fraction = 1",
                                 "name = 'sa'\nstep = 'constant'\na = 0.1", "max_iterations = 30"))
                        .runs[0][0];
  CHECK(whole.x_final[0] == Approx(29.0 / 17).epsilon(1e-14));
}

TEST_CASE("without a unique minimiser there is f* but no x*") {
  const ScratchFile collinear("a,b,y\n1,2,2\n2,4,3\n3,6,7\n");
  const ProblemFacts ridge = problem_from(data_keys(collinear))->facts();
  CHECK(*ridge.f_star == Approx((62 - 29.0 * 29 / 14) / 3).epsilon(1e-13));
  CHECK(ridge.x_star.empty());

  const ScratchFile separable("a,y\n-1,0\n-2,0\n3,1\n");
  const ProblemFacts logistic = problem_from(data_keys(separable, "logistic"))->facts();
  CHECK(*logistic.f_star < 1e-18);
  CHECK(logistic.x_star.empty());
}

TEST_CASE("the checksum follows the numbers, not the way they were saved") {
  const auto checksum = [](const std::string& bytes) {
    return problem_from(data_keys(ScratchFile(bytes)))->facts().fingerprint;
  };
  CHECK(checksum("a,y\n1.5,2\n3,4\n") == checksum("Title\r\nY;A\r\n2,0;1,5\r\n4;3\r\n"));
  CHECK(checksum("a,y\n1.5,2\n3,4\n") != checksum("a,y\n1.5,2\n3,4.000000000000001\n"));
  CHECK(checksum("a,y\n1.5,2\n3,4\n") != checksum("a,y\n3,4\n1.5,2\n"));
}

TEST_CASE("batch_fraction rounds down") {
  const auto size = [](const std::string& rows, const std::string& fraction) {
    return problem_from("name = 'ridge'\nsynthetic = { features = 1, rows = " + rows +
                        " }\nbatch_fraction = " + fraction)
        ->facts()
        .samples_per_measurement;
  };
  CHECK(size("9003", "0.3") == 2700);
  CHECK(size("100", "0.29") == 29);
}

TEST_CASE("a data problem that makes no sense is refused") {
  const ScratchFile file("a,b,y\n1,0.1,2\n2,0.1,3\n3,0.1,7\n");
  const auto why = [](const std::string& table) {
    return refusal(study_of(table, "name = 'sagd'", "max_iterations = 1"));
  };
  CHECK_THAT(why("name = 'ridge'"), contains("data: is needed"));
  CHECK_THAT(why("name = 'ridge'\ndata = '" + file.path() + "'"), contains("needs a response"));
  CHECK_THAT(why(data_keys(file, "logistic")), contains("must hold two values"));
  CHECK_THAT(why(data_keys(file) + "standardize = true"), contains("'b' is constant"));
  CHECK_THAT(why(data_keys(file) + "batch_size = 4"), contains("at most the 3 rows"));
  CHECK_THAT(why(data_keys(file) + "batch_fraction = 0.1"), contains("less than one row"));
  CHECK_THAT(why(data_keys(file) + "batch_size = 1\nbatch_fraction = 1"), contains("not both"));
  CHECK_THAT(why(data_keys(file) + "n = 3"), contains("2 variables"));
  CHECK_THAT(why(data_keys(file) + "synthetic = {}"), contains("does not go with"));
  CHECK_THAT(why(data_keys(ScratchFile("a,y\n1e200,1\n"))), contains("too large"));
}

}  // namespace
}  // namespace monro::test
