#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

struct Constant {
  double a;

  explicit Constant(const SolverSetup& setup) : a(setup.options.real("a")) {}
  double next() const { return a; }
};

}  // namespace

StepEntry constant_step() {
  return {.choice = {"constant",
                     {.summary = "A fixed step, which reaches a neighbourhood of the solution",
                      .formula = "a_k = a",
                      .source = "Krejić and Krklec Jerinkić (2014), section 2"},
                     {gain_option()}},
          .make = construct<SharedRule<Constant>>};
}

}  // namespace monro::sa
