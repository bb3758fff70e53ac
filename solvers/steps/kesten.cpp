#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/sign_changes.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Kesten final : public StepRule {
 public:
  Kesten(const SolverSetup& setup, Batch& batch)
      : batch_(batch), changes_(batch), gains_(harmonic_gains(setup.options)) {}

  void choose(const Iteration& now, Row step) override {
    const Row z = changes_.count(batch_.packs(), now.estimate.gradient);
    const Gains::ByRun gains = gains_.for_counters(z, batch_);
    for (const Pack p : batch_.packs()) step[p] = gains[p];
  }

 private:
  Batch& batch_;
  SignChanges changes_;
  Gains gains_;
};

}  // namespace

StepEntry kesten_step() {
  return {.choice = {"kesten",
                     {.summary = "Shrinks only when the gradient changes sign",
                      .formula = "a_k = a / (z_k + 1 + A)^alpha; z_k counts G_j' G_{j-1} < 0 for "
                                 "j <= k",
                      .source = "Kesten's rule as in Lužanin, Stojkovska and Kresoja (2018), 2.5",
                      .rulings = "A and alpha generalise the printed a / (z_k + 1)."},
                     harmonic_options()},
          .reads_gradient = true,
          .make = construct<Kesten>};
}

}  // namespace monro::sa
