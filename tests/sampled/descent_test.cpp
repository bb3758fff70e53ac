#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

const std::string small_ridge =
    "name = 'ridge'\nsynthetic = { rows = 200, features = 4 }\nlambda = 0.1\nintercept = true\n";
const std::string every_direction =
    "direction = ['gradient', 'bfgs', 'lbfgs', 'newton_cg', 'slm']\n";
const std::string every_descent =
    "name = 'saa'\nschedule = ['fixed', 'growing', 'variable', 'norm_test']\n" + every_direction +
    "[[solver]]\nname = 'retrospective'\nschedule = ['pasupathy', 'royset', 'polak_royset']\n" +
    every_direction;

double dot2(const double* a, const double* b) { return a[0] * b[0] + a[1] * b[1]; }

TEST_CASE("every schedule and direction reaches the optimum of a data problem") {
  const std::string problem =
      GENERATE_COPY(std::string(small_ridge),
                    "name = 'logistic'\nsynthetic = { rows = 200, features = 4 }\nlambda = 0.05");
  const Results results =
      run(study_of(problem, every_descent, "max_iterations = 500\ntolerance = 1e-11", 3));
  REQUIRE(results.runs.size() == 35);
  for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
    CAPTURE(identity_of(results.plan.cells[cell]));
    const std::vector<double>& best = results.plan.cells[cell].instance->problem->facts().x_star;
    for (const Run& each : results.runs[cell]) {
      CHECK(each.status == Status::converged);
      CHECK(sizes_of(each).back() == 200);
      for (std::size_t i = 0; i < best.size(); ++i)
        CHECK(std::abs(each.x_final[i] - best[i]) < 1e-9);
    }
  }
}

TEST_CASE("no budget is overshot") {
  const Results results = run(study_of("name = 'random_rosenbrock'", every_descent,
                                       "max_evaluations = [1, 3, 50, 333, 3100, 9000]", 2));
  for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
    for (const Run& each : results.runs[cell]) {
      CHECK(each.evaluations <= *results.plan.cells[cell].stop.max_evaluations);
      CHECK(each.status == Status::exhausted);
    }
  }
}

TEST_CASE("a budget of 50 buys nothing with samples of 100") {
  const Results results =
      run(study_of("name = 'aluffi_pentini'\nbatch_size = 100",
                   "name = 'saa'\nN = 100\n[[solver]]\nname = 'sagd'", "max_evaluations = 50"));
  for (const std::vector<Run>& cell : results.runs) {
    CHECK(cell[0].status == Status::exhausted);
    CHECK(cell[0].evaluations == 0);
    CHECK(cell[0].x_final == std::vector<double>{1, 1});
  }
  CHECK_THAT(results.plan.warnings.at(0), contains("allows no step"));
}

TEST_CASE("Armijo's step is the first that meets inequality 20, and each trial is charged") {
  const Run one =
      run(study_of("name = 'aluffi_pentini'\nsd = 0.5\nx0 = [2, 1]",
                   "name = 'saa'\nN = 100\neta = 0.3\nbeta = 0.7", "max_iterations = 6"))
          .runs[0][0];
  const AluffiSample sample(0.5, 0);
  double cost = 100;  // later values come from the line search
  for (std::size_t k = 0; k < 6; ++k) {
    const double* x = point_of(one, k);
    const double g[] = {sample.at(x, 100).gradient, x[1]};
    double step = 1 / 0.7;
    for (bool enough = false; !enough; cost += 100) {
      step *= 0.7;
      const double trial[] = {x[0] - step * g[0], x[1] - step * g[1]};
      enough = sample.at(trial, 100).value <= sample.at(x, 100).value - 0.3 * step * dot2(g, g);
    }
    cost += 2 * 100;
    CHECK(one.trajectory.at(Quantity::step_size)[k] == Approx(step).epsilon(1e-12));
    CHECK(one.trajectory.at(Quantity::measured_f)[k] == Approx(sample.at(x, 100).value));
    CHECK(one.trajectory.at(Quantity::evaluations)[k + 1] == cost);
  }
}

TEST_CASE("slm's steps meet Wolfe's curvature condition, which Armijo's do not") {
  const auto flat_steps = [](const std::string& line_search) {
    const Run one = run(study_of("name = 'aluffi_pentini'\nx0 = [0.09, 0]",
                                 "name = 'saa'\ndirection = 'slm'\nline_search = " + line_search,
                                 "max_iterations = 4"))
                        .runs[0][0];
    int count = 0;
    for (std::size_t k = 0; k < 3; ++k) {
      const double s = point_of(one, k + 1)[0] - point_of(one, k)[0];
      const double* g = &one.trajectory.at(Quantity::measured_gradient)[2 * k];
      count += g[2] * s >= 0.9 * g[0] * s ? 1 : 0;
    }
    return count;
  };
  CHECK(flat_steps("'auto'") == 3);
  CHECK(flat_steps("'armijo'") < 3);
}

TEST_CASE(
    "the second step of bfgs and lbfgs follows the update, with both gradients on one sample") {
  const bool limited = GENERATE(false, true);
  const std::string schedule =
      GENERATE("schedule = 'fixed'\nN = 20", "schedule = 'growing'\nN0 = 20\ngrowth = 3",
               "schedule = 'growing'\nN0 = 20\ngrowth = 3\ncumulative = false");
  const Run one = run(study_of("name = 'aluffi_pentini'\nsd = 0.3\nx0 = [1.3, 1]",
                               "name = 'saa'\n" + schedule +
                                   (limited ? "\ndirection = 'lbfgs'" : "\ndirection = 'bfgs'"),
                               "max_iterations = 2"))
                      .runs[0][0];
  const AluffiSample sample(0.3, 0);
  const double *x0 = point_of(one, 0), *x1 = point_of(one, 1), *x2 = point_of(one, 2);
  const double s[] = {x1[0] - x0[0], x1[1] - x0[1]};
  const double y[] = {sample.at(x1, 20).gradient - sample.at(x0, 20).gradient, s[1]};
  const double* g = &one.trajectory.at(Quantity::measured_gradient)[2];
  const double r = 1 / dot2(s, y);
  const double first = limited ? dot2(s, y) / dot2(y, y) : 1;
  const double v[] = {g[0] - r * dot2(s, g) * y[0], g[1] - r * dot2(s, g) * y[1]};
  for (int i = 0; i < 2; ++i) {
    const double hg = first * (v[i] - r * dot2(y, v) * s[i]) + r * dot2(s, g) * s[i];
    CHECK(x2[i] - x1[i] == Approx(-one.trajectory.at(Quantity::step_size)[1] * hg).epsilon(1e-10));
  }
}

TEST_CASE("with the whole Hessian, newton_cg and slm solve ridge in one step") {
  const Results results = run(study_of(small_ridge,
                                       "name = 'saa'\ndirection = ['newton_cg', 'slm']\n"
                                       "hessian_fraction = 1\ncg_tolerance = 1e-9",
                                       "max_iterations = 1"));
  for (const std::vector<Run>& cell : results.runs) CHECK(cell[0].error < 1e-13);
}

TEST_CASE("a Hessian product costs a gradient on the subsample") {
  const Run one = run(study_of(small_ridge,
                               "name = 'saa'\ndirection = 'newton_cg'\nhessian_fraction = 0.25\n"
                               "cg_iterations = 3\ncg_tolerance = 1e-9",
                               "max_iterations = 1"))
                      .runs[0][0];
  REQUIRE(one.trajectory.at(Quantity::step_size)[0] == 1);
  CHECK(one.evaluations == 200 * (5 + 1) + 3 * 50 * 5 + 200);
}

TEST_CASE("in a box, every method finds the same constrained minimiser") {
  const Results results = run(study_of(small_ridge + "upper = 0.3\nlower = 0", every_descent,
                                       "max_iterations = 500\ntolerance = 1e-9", 2));
  const std::vector<double>& first = results.runs[0][0].x_final;
  CHECK(first[0] == 0.3);
  CHECK((first[3] > 0 && first[3] < 0.3));
  for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
    CAPTURE(identity_of(results.plan.cells[cell]));
    for (const Run& each : results.runs[cell]) {
      CHECK(each.status == Status::converged);
      for (int i = 0; i < 5; ++i) CHECK(std::abs(each.x_final[i] - first[i]) < 1e-8);
    }
  }
}

TEST_CASE("the Hessian's sample is redrawn, so no run is stuck with a bad one") {
  const Results results = run(study_of("name = 'ridge'\nsynthetic = { rows = 1000, features = 12 }",
                                       "name = 'saa'\ndirection = 'newton_cg'",
                                       "max_iterations = 200\ntolerance = 1e-6", 60));
  for (const Run& each : results.runs[0]) {
    CHECK(each.status == Status::converged);
    CHECK(each.iterations < 30);  // the same method in NumPy takes 12 to 21
  }
}

TEST_CASE("only cells whose Hessian could be wrong have its revision") {
  const auto revised = [](const std::string& solver, const std::string& box = "") {
    const std::string problem = "name = 'aluffi_pentini'\n" + box;
    return !plan(study_of(problem, "name = 'saa'\n" + solver, "max_iterations = 1"))
                .cells[0]
                .revisions.empty();
  };
  CHECK(revised("direction = 'slm'"));
  CHECK(revised("direction = 'slm'\nhessian_fraction = 1", "lower = 0"));
  CHECK_FALSE(revised("direction = 'lbfgs'", "lower = 0"));
  CHECK_FALSE(revised("direction = 'slm'\nhessian_fraction = 1"));
  CHECK_FALSE(revised("direction = 'newton_cg'\nschedule = 'norm_test'"));
}

// Fails a run that evaluates it outside the box, in which x3 is fixed.
class FencedQuadratic final : public SampledProblem {
 public:
  FencedQuadratic() : SampledProblem({.n = 3, .x0 = {0, 1, 2}, .samples_per_measurement = 1}, {}) {}

  void make_samples(const std::uint64_t*, int, Rows) const override {}
  void value(const Points& at, Row f) const override { value_given(at, {}, f); }
  void value_given(const Points& at, Rows, Row f) const override {
    for (const int lane : EachLane{at.wanted}) {
      const auto [u, v] = residuals(at, lane);
      f.lane(lane) = 10 * u * u + v * v - 1000;
    }
  }
  void gradient_given(const Points& at, Rows, Rows g) const override {
    for (const int lane : EachLane{at.wanted}) {
      const auto [u, v] = residuals(at, lane);
      g[0].lane(lane) = 20 * u + 2 * v;
      g[1].lane(lane) = -20 * u + 2 * v;
      g[2].lane(lane) = 2 * v;
    }
  }

 private:
  static std::pair<double, double> residuals(const Points& at, int lane) {
    const double a = at.x[0].lane(lane), b = at.x[1].lane(lane), c = at.x[2].lane(lane);
    if (a < 0 || b > 1 || c != 2) throw std::domain_error("outside the box");
    return {a - b - 3, a + b + c - 15};
  }
};

TEST_CASE("no point outside the box is evaluated, and the constrained optimum is reached") {
  const auto own = catalog();
  own->problems.push_back({.name = "fenced", .prepare = [](const ProblemRequest&) {
                             return ProblemFamily{.make = [](const Options&) {
                               return std::make_shared<FencedQuadratic>();
                             }};
                           }});
  const std::string start =
      GENERATE("[0, 1, 2]", "[0, 0.999999999, 2]", "[20, 1, 2]", "[0, -9, 2]");
  const Results results =
      run(plan(study_of("name = 'fenced'\nlower = [0, -inf, 2]\nupper = [inf, 1, 2]\nx0 = " + start,
                        every_descent, "max_iterations = 500\ntolerance = 1e-7"),
               own));
  for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
    CAPTURE(identity_of(results.plan.cells[cell]));
    CHECK(results.runs[cell][0].status == Status::converged);
    CHECK(results.runs[cell][0].x_final[0] == Approx(52.0 / 11).epsilon(1e-8));
    CHECK(results.runs[cell][0].x_final[1] == 1);
  }
}

TEST_CASE("a box that never binds changes no bit, and a constant added to f no path") {
  const auto runs_of = [](const std::string& constant, const std::string& box) {
    const std::string problem = "formula = '(x1 - z)^2 + 3*(x2 - x1*z)^2 + x1^4/9" + constant +
                                "'\nx0 = [2, -1]\nrandom.z = { mean = 1, sd = 0.3 }\n" + box;
    return run(study_of(problem, every_descent, "max_iterations = 4", 2));
  };
  const Results plain = runs_of("", ""), lowered = runs_of(" - 100", "");
  CHECK(same_results(plain, runs_of("", "lower = -1e9\nupper = 1e9")));
  for (std::size_t cell = 0; cell < plain.runs.size(); ++cell) {
    CAPTURE(identity_of(plain.plan.cells[cell]));
    CHECK(sizes_of(lowered.runs[cell][1]) == sizes_of(plain.runs[cell][1]));
    CHECK(lowered.runs[cell][1].x_final[0] == Approx(plain.runs[cell][1].x_final[0]).epsilon(1e-9));
  }
}

TEST_CASE("ties and flat regions drive no step away") {
  const std::string formula =
      GENERATE("max(0, abs(x1 - z) - 9) + max(0, x2)", "floor(x1*z)", "abs(x1 - z) + abs(x2)");
  const Results results =
      run(study_of("formula = '" + formula + "'\nx0 = [20, 3.3]\nrandom.z.sd = 1", every_descent,
                   "max_evaluations = 50000"));
  for (std::size_t cell = 0; cell < results.runs.size(); ++cell) {
    CAPTURE(identity_of(results.plan.cells[cell]));
    CHECK(results.runs[cell][0].status == Status::exhausted);
    CHECK(std::abs(results.runs[cell][0].x_final[0]) <= 20);
  }
}

TEST_CASE("a first sample that is small for n gets a warning") {
  const auto warnings = [](const std::string& solver) {
    return plan(study_of("name = 'ridge'\nsynthetic = { rows = 1000, features = 30 }", solver,
                         "max_iterations = 1"))
        .warnings;
  };
  CHECK_THAT(warnings("name = 'retrospective'").at(0), contains("try N0 = 150"));
  CHECK(warnings("name = 'retrospective'\nN0 = 150").empty());
  CHECK(warnings("name = 'saa'").empty());
}

TEST_CASE("a run that has solved its sample to rounding ends early") {
  const Run one = run(study_of("name = 'random_rosenbrock'", "name = 'saa'\ndirection = 'bfgs'",
                               "max_iterations = 1000"))
                      .runs[0][0];
  CHECK(one.status == Status::exhausted);
  CHECK(one.iterations < 100);
  CHECK(one.gradient_norm < 1e-11);
}

TEST_CASE("a start at which the average overflows diverges") {
  const Results results =
      run(study_of("name = 'aluffi_pentini'\nx0 = 1e100", every_descent, "max_iterations = 5"));
  for (const std::vector<Run>& cell : results.runs) CHECK(cell[0].status == Status::diverged);
}

TEST_CASE("saa needs a sampled problem and no added noise") {
  CHECK_THAT(refusal(study_of("name = 'rosenbrock'", "name = 'saa'", "max_iterations = 1")),
             contains("needs a sampled problem"));
  CHECK_THAT(refusal(study_of("name = 'aluffi_pentini'\n[noise]\nsigma = 1", "name = 'saa'",
                              "max_iterations = 1")),
             contains("sigma: must be 0"));
  CHECK_THAT(
      plan(study_of(small_ridge, "name = 'saa'\nN = 999", "max_iterations = 1")).warnings.at(0),
      contains("all rows are used"));
}

}  // namespace
}  // namespace monro::test
