#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

std::unique_ptr<StepRule> make_harmonic(const SolverSetup& setup, Batch& batch) {
  return shared_rule(batch, [gains = harmonic_gains(setup.options), k = std::int64_t{0}]() mutable {
    return gains.at(k++);
  });
}

}  // namespace

StepEntry harmonic_step() {
  return {.choice = {"harmonic",
                     {.summary = "The classical decreasing gain",
                      .formula = "a_k = a / (k + 1 + A)^alpha",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 2.2"},
                     harmonic_options()},
          .make = make_harmonic};
}

}  // namespace monro::sa
