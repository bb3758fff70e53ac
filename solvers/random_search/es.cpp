#include "engine/lanes/scalar_math.hpp"
#include "solvers/random_search/mutation.hpp"

namespace monro::random_search {
namespace {

// With these factors sigma holds its level when a share p of the trials succeeds.
std::unique_ptr<Solver> make_es(const SolverSetup& setup, Batch& batch) {
  const double p = setup.options.real("p");
  const Mutation::Rules rules{.sigma0 = setup.options.real("sigma0"),
                              .success_factor = scalar::exp(1.0 / 3),
                              .failure_factor = scalar::exp(-p / (3 * (1 - p))),
                              .moves_on_tie = true};
  return std::make_unique<Mutation>(batch, rules);
}

SolverTraits check_es(const SolverSetup& setup) {
  SolverTraits traits = costs<2>(setup);
  traits.revisions.push_back({"es", 2, "a flat region does not make its step overflow"});
  return traits;
}

}  // namespace

SolverEntry es() {
  return {.name = "es",
          .manual = {.summary = "The (1+1) evolution strategy",
                     .formula = "If F(x_k + s u) <= F(x_k), u standard normal, move there and "
                                "multiply s by exp(1/3); else stay and multiply s by exp(-p / (3 "
                                "(1 - p)))",
                     .source = "Chen and Wild (2015), Algorithm 6",
                     .rulings = std::string(independent_noise) +
                                " The failure factor is the printed value, 0.8840; the printed "
                                "formula gives 0.964. On a tie it moves and keeps s, and s never "
                                "grows beyond 1e12 sigma0."},
          .options = {sigma0_option(),
                      real_option("p", "share of successful trials to aim for", "0.27", open_unit),
                      same_sample_option(false)},
          .check = check_es,
          .make = make_es};
}

}  // namespace monro::random_search
