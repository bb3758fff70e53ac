#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

std::unique_ptr<StepRule> make_recursive(const SolverSetup& setup, Batch& batch) {
  const double decay = setup.options.real("decay");
  return shared_rule(batch, [decay, step = setup.options.real("a")]() mutable {
    return std::exchange(step, step * (1 - decay * step));
  });
}

void check_recursive(const SolverSetup& setup, SolverTraits& /*traits*/) {
  if (setup.options.real("a") * setup.options.real("decay") >= 1)
    throw OptionError("a", "must be below 1 / decay, or step 'recursive' is not positive");
}

}  // namespace

StepEntry recursive_step() {
  return {
      .choice = {"recursive",
                 {.summary = "A step that shrinks by its own size",
                  .formula = "a_0 = a, a_k = a_{k-1} (1 - decay a_{k-1})",
                  .source = "Yousefian, Nedić and Shanbhag's rule as in Krejić and Krklec "
                            "Jerinkić (2014), Theorem 2.4",
                  .rulings = "The source's c is `decay`, since c is the width of a difference."},
                 {gain_option(),
                  real_option("decay", "rate at which the step shrinks", "0.5", positive)}},
      .make = make_recursive,
      .check = check_recursive};
}

}  // namespace monro::sa
