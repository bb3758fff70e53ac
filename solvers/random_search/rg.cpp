#include <cmath>

#include "solvers/random_search/forward_difference.hpp"

namespace monro::random_search {
namespace {

std::unique_ptr<Solver> make_rg(const SolverSetup& setup, Batch& batch) {
  const double n = setup.feasible.free_count(), l1 = setup.options.real("L1");
  const double h = 1 / (4 * (n + 4) * l1);
  const double mu = 5 / (3 * (n + 4)) * std::sqrt(setup.options.real("epsilon") / (2 * l1));  // 6.1
  return std::make_unique<ForwardDifference>(batch, h, mu);
}

}  // namespace

SolverEntry rg() {
  return {.name = "rg",
          .manual = {.summary = "Nesterov's random search for smooth functions",
                     .formula = std::string(forward_difference_formula) +
                                "h = 1 / (4 L1 (n + 4)), mu = 5 / (3 (n + 4)) sqrt(epsilon / (2 "
                                "L1))",
                     .source = "Chen and Wild (2015), Algorithm 2 and 6.1",
                     .rulings = independent_noise},
          .options = {l1_option(), real_option("epsilon", "target accuracy", "2^-16", positive),
                      same_sample_option(false), batch_size_option()},
          .check = check_forward_difference,
          .make = make_rg};
}

}  // namespace monro::random_search
