#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Harmonic {
 public:
  explicit Harmonic(const SolverSetup& setup) : gains_(harmonic_gains(setup.options)) {}
  double next() { return gains_.at(k_++); }

 private:
  Gains gains_;
  std::int64_t k_ = 0;
};

}  // namespace

StepEntry harmonic_step() {
  return {.choice = {"harmonic",
                     {.summary = "The classical decreasing gain",
                      .formula = "a_k = a / (k + 1 + A)^alpha",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 2.2"},
                     harmonic_options()},
          .make = construct<SharedRule<Harmonic>>};
}

}  // namespace monro::sa
