#include "solvers/estimators/repeats.hpp"
#include "solvers/sa/builtin_parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Measured final : public Estimator {
 public:
  Measured(const SolverSetup& /*setup*/, Batch& batch) : batch_(batch) {}

  void estimate(const Estimate& out) override {
    batch_.measure_gradient(batch_.x(), out.gradient, out.squared_norm, all_lanes, out.noise);
  }

  void estimate_again(Rows gradient, Rows noise, LaneSet lanes) override {
    batch_.remeasure_gradient(batch_.x(), gradient, noise, lanes);
  }

 private:
  Batch& batch_;
};

}  // namespace

EstimatorEntry measured_estimator() {
  return {.choice = {"measured",
                     {.summary = "The noisy gradient; n evaluations",
                      .formula = "G_k = g(x_k) + noise",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 1.4"}},
          .cost = [](const SolverSetup& setup) -> std::int64_t { return setup.problem.facts().n; },
          .make = construct_repeated<Measured>,
          .plain = true};
}

}  // namespace monro::sa
