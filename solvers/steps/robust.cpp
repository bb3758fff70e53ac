#include <cmath>

#include "solvers/sa/builtin_parts.hpp"
#include "solvers/steps/shared_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// Where noise adds to a measured gradient, E|G|^2 is at most L0^2 + n sigma^2 / samples.
double gradient_bound(const SolverSetup& setup, const std::map<std::string, double>& constants,
                      int n) {
  if (const auto given = setup.options.find("M")) return *given;
  const NoiseModel& noise = setup.noise;
  const Law law = noise.distribution.law;
  const bool other_noise = noise.gradient || law == Law::t || law == Law::stable;
  const auto l0 = constants.find("L0");
  if (l0 == constants.end() || setup.problem.facts().samples_per_measurement > 0 ||
      setup.options.choice("estimator") != "measured" || other_noise) {
    throw OptionError(
        "M", std::string("step 'robust' needs M, a bound on the root mean square norm of the "
                         "gradient estimate, which is not known for ") +
                 (other_noise ? "this [noise]" : "this problem and estimator"));
  }
  const double squared_l0 = l0->second * l0->second;
  const double variance = noise.sigma * noise.sigma / noise.distribution.samples;
  return std::sqrt(squared_l0 + variance * (noise.multiplicative ? squared_l0 : n));
}

double gradient_bound(const SolverSetup& setup) {
  return gradient_bound(setup, setup.constants, setup.feasible.free_count());
}

void check_robust(const SolverSetup& setup, SolverTraits& traits) {
  const ProblemFacts& facts = setup.problem.facts();
  if (gradient_bound(setup) != gradient_bound(setup, facts.constants, facts.n))
    traits.revisions.push_back(free_variables_revision);
}

std::unique_ptr<StepRule> make_robust(const SolverSetup& setup, Batch& batch) {
  const double iterations = planned_iterations(setup, iteration_cost(setup));
  const double step = setup.options.real("R") / (gradient_bound(setup) * std::sqrt(iterations));
  return shared_rule(batch, [step] { return step; });
}

}  // namespace

StepEntry robust_step() {
  return {.choice = {"robust",
                     {.summary = "The best constant step for N iterations, always with averaging",
                      .formula = "a_k = R / (M sqrt(N)); the mean of the iterates is reported",
                      .source = "Nemirovski, Juditsky, Lan and Shapiro's rule, outlined in Krejić "
                                "and Krklec Jerinkić (2014), section 2",
                      .rulings = "The step minimises the bound (R^2 + M^2 N a^2) / (2 N a) on the "
                                 "error of the mean. N is max_iterations, or else what "
                                 "max_evaluations pays for."},
                     {distance_option(),
                      optional_option("M",
                                      "bound on the root mean square norm of G; default from the "
                                      "problem's L0 and the noise",
                                      positive)}},
          .make = make_robust,
          .check = check_robust,
          .averages = true};
}

}  // namespace monro::sa
