#include "solvers/sa/builtin_parts.hpp"
#include "solvers/sa/gains.hpp"

namespace monro::sa {
namespace {

class Harmonic final : public StepRule {
 public:
  Harmonic(const SolverSetup& setup, Batch& batch)
      : batch_(batch), gains_(harmonic_gains(setup.options)) {}

  void choose(const Iteration& /*now*/, Row step) override {
    fill_row(batch_.packs(), step, gains_.at(batch_.k()));
  }

 private:
  Batch& batch_;
  Gains gains_;
};

}  // namespace

StepEntry harmonic_step() {
  return {.choice = {"harmonic",
                     {.summary = "The classical decreasing gain",
                      .formula = "a_k = a / (k + 1 + A)^alpha",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 2.2"},
                     harmonic_options()},
          .make = construct<Harmonic>};
}

}  // namespace monro::sa
