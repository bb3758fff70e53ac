#include <cmath>

#include "solvers/random_search/forward_difference.hpp"

namespace monro::random_search {
namespace {

std::unique_ptr<Solver> make_ss(const SolverSetup& setup, Batch& batch) {
  const double n = setup.feasible.free_count(), l0 = setup.options.real("L0");
  const double iterations = planned_iterations(setup, 2);
  const double h = setup.options.real("R") / ((n + 4) * std::sqrt(iterations + 1) * l0);
  const double mu = setup.options.real("epsilon") / (2 * l0 * std::sqrt(n));
  return std::make_unique<ForwardDifference>(batch, h, mu);
}

}  // namespace

SolverEntry ss() {
  return {.name = "ss",
          .manual = {.summary = "Nesterov's random search for stochastic problems",
                     .formula = std::string(forward_difference_formula) +
                                "h = R / ((n + 4) sqrt(N + 1) L0), mu = epsilon / (2 L0 sqrt(n))",
                     .source = "Chen and Wild (2015), Algorithm 3",
                     .rulings = std::string(independent_noise) +
                                " N is max_iterations, or else what max_evaluations pays for."},
          .options = {l0_option(), distance_option(),
                      real_option("epsilon", "target accuracy", "0.1", positive),
                      same_sample_option(true), batch_size_option()},
          .check = check_forward_difference,
          .make = make_ss};
}

}  // namespace monro::random_search
