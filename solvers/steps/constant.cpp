#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

std::unique_ptr<StepRule> make_constant(const SolverSetup& setup, Batch& batch) {
  return shared_rule(batch, [a = setup.options.real("a")] { return a; });
}

}  // namespace

StepEntry constant_step() {
  return {.choice = {"constant",
                     {.summary = "A fixed step, which reaches a neighbourhood of the solution",
                      .formula = "a_k = a",
                      .source = "Krejić and Krklec Jerinkić (2014), section 2"},
                     {gain_option()}},
          .make = make_constant};
}

}  // namespace monro::sa
