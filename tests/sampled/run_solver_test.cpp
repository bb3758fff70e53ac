#include "engine/run_solver.hpp"

#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

// Constant steps, as `sa` takes them. It throws at k = 2 in the replication `faulty`.
class PlainDescent final : public RunSolver {
 public:
  explicit PlainDescent(std::uint64_t faulty) : faulty_(faulty) {}

  void measure(SingleRun& run) override {
    gradient_.resize(run.x().size());
    run.measure_gradient(run.x(), gradient_);
    std::vector<double> projected = gradient_;
    for (std::size_t i = 0; i < projected.size(); ++i) {
      if (run.x()[i] <= run.lower()[i]) projected[i] = std::min(projected[i], 0.0);
    }
    run.report_gradient(projected);
  }
  void step(SingleRun& run) override {
    if (run.k() == 2 && run.stream_key(Purpose::solver_sample, 0).replication == faulty_) {
      throw std::runtime_error("a fault of its own");
    }
    std::vector<double> x(run.x().begin(), run.x().end());
    for (std::size_t i = 0; i < x.size(); ++i) x[i] -= 0.25 * gradient_[i];
    run.step_to(x, 0.25);
  }

 private:
  std::uint64_t faulty_;
  std::vector<double> gradient_;
};

// Measures f where it stands, and never steps.
class Onlooker final : public RunSolver {
  void measure(SingleRun& run) override { run.report_value(run.measure_value(run.x())); }
  void step(SingleRun&) override {}
};

Results run_with(const std::function<std::unique_ptr<RunSolver>()>& make,
                 const std::string& other) {
  const auto solvers = catalog();
  solvers->solvers.push_back(
      {.name = "mine",
       .family = "mine",
       .check = [](const SolverSetup&) { return SolverTraits{}; },
       .make = [=](const SolverSetup&, Batch& batch) { return run_by_run(batch, make); }});
  return run(plan(
      study_of("name = 'aluffi_pentini'\nlower = 0.2\n[noise]\nsigma = 0.3",
               "name = 'mine'\n[[solver]]\n" + other, "max_evaluations = 41\ntolerance = 0.08", 70),
      solvers));
}

TEST_CASE("a solver written run by run gives the bits of its batch twin") {
  const Results results = run_with([] { return std::make_unique<PlainDescent>(1000); },
                                   "name = 'sa'\nstep = 'constant'\na = 0.25");
  int converged = 0;
  for (int r = 0; r < 70; ++r) {
    const Run &mine = results.runs[0][r], &twin = results.runs[1][r];
    CHECK(mine.x_final == twin.x_final);
    CHECK(mine.status == twin.status);
    CHECK(mine.evaluations == twin.evaluations);
    converged += mine.status == Status::converged ? 1 : 0;
  }
  CHECK((converged > 10 && converged < 65));  // so that lanes moved while others went on
}

TEST_CASE("a run-by-run solver measures the values that a batch would") {
  const Results results = run_with([] { return std::make_unique<Onlooker>(); }, "name = 'mmgd'");
  CHECK(results.runs[0][9].trajectory.at(Quantity::measured_f)[0] ==
        results.runs[1][9].trajectory.at(Quantity::measured_f)[0]);
  CHECK(results.runs[0][9].x_final == std::vector<double>{1, 1});
  CHECK(results.runs[0][9].evaluations == 41);
}

TEST_CASE("an exception fails its own run alone") {
  const Results results =
      run_with([] { return std::make_unique<PlainDescent>(4); }, "name = 'sagd'");
  for (int r = 0; r < 70; ++r) CHECK((results.runs[0][r].status == Status::failed) == (r == 4));
  CHECK_THAT(results.failure, contains("a fault of its own"));
}

}  // namespace
}  // namespace monro::test
