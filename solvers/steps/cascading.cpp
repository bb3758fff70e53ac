#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// With a constant step a, the bound on E|x - x*|^2 has a transient part, which each iteration
// multiplies by q = 1 - eta a (2 - a L1), and a persistent part a^2 nu^2 / (1 - q). A step is kept
// while the transient part stays the larger. Then their sum, at most twice that, starts the next.
class Cascading {
 public:
  explicit Cascading(const SolverSetup& setup)
      : step_(setup.options.real("a")),
        theta_(setup.options.real("theta")),
        eta_(setup.options.real("eta")),
        l1_(setup.options.real("L1")),
        nu_(setup.options.real("nu")),
        transient_(setup.options.real("R") * setup.options.real("R")) {
    while (is_spent(transient_)) step_ *= theta_;
  }

  double operator()() {
    while (is_spent(transient_ * q())) {
      step_ *= theta_;
      transient_ *= 2;
    }
    transient_ *= q();
    return step_;
  }

 private:
  double q() const { return 1 - eta_ * step_ * (2 - step_ * l1_); }

  bool is_spent(double transient) const {
    const double persistent = step_ * nu_ * nu_ / (eta_ * (2 - step_ * l1_));
    return transient <= persistent && persistent > 0 && step_ > 1e-300;
  }

  double step_, theta_, eta_, l1_, nu_, transient_;
};

std::unique_ptr<StepRule> make_cascading(const SolverSetup& setup, Batch& batch) {
  return shared_rule(batch, Cascading(setup));
}

void check_cascading(const SolverSetup& setup, SolverTraits& /*traits*/) {
  const double l1 = setup.options.real("L1");
  if (setup.options.real("a") * l1 >= 2)
    throw OptionError("a", "must be below 2 / L1, or step 'cascading' does not contract");
  if (setup.options.real("eta") > l1)
    throw OptionError("eta", "must be at most L1: the least curvature cannot exceed the greatest");
}

}  // namespace

StepEntry cascading_step() {
  return {
      .choice = {"cascading",
                 {.summary = "Constant steps, cut whenever noise starts to rule the error bound",
                  .formula = "With q = 1 - eta a (2 - a L1), P = a^2 nu^2 / (1 - q) and T = R^2 "
                             "at first: a <- theta a until T > P. Each iteration: a <- theta a "
                             "and T <- 2 T until q T > P; then a_k = a, T <- q T",
                  .source = "Yousefian, Nedić and Shanbhag's scheme, outlined in Krejić and "
                            "Krklec Jerinkić (2014), section 2",
                  .rulings = "The outline has no formulas; these follow from the error bound "
                             "of a constant step on a strongly convex f. With nu = 0 the step "
                             "is constant."},
                 {gain_option(),
                  real_option("theta", "factor by which the step shrinks", "0.5",
                              {.low = 0, .high = 0.999, .low_open = true}),
                  problem_constant("eta", "strong convexity constant of f"), l1_option(),
                  distance_option(),
                  real_option("nu", "bound on the root mean square norm of the gradient's noise",
                              "sqrt(n)*sigma", non_negative)}},
      .make = make_cascading,
      .check = check_cascading};
}

}  // namespace monro::sa
