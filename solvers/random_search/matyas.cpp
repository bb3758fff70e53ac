#include "solvers/random_search/mutation.hpp"

namespace monro::random_search {
namespace {

std::unique_ptr<Solver> make_matyas(const SolverSetup& setup, Batch& batch) {
  return std::make_unique<Mutation>(batch, Mutation::Rules{.sigma0 = setup.options.real("sigma0")});
}

}  // namespace

SolverEntry matyas() {
  return {.name = "matyas",
          .manual = {.summary = "Matyas's random optimisation",
                     .formula = "x_{k+1} = x_k + sigma0 u if F is lower there than F(x_k), else "
                                "x_k; u standard normal",
                     .source = "Chen and Wild (2015), section 2",
                     .rulings = "F(x_k) is measured afresh in each iteration, since one lucky "
                                "value would otherwise halt the run. The source has sigma0 = 1."},
          .options = {sigma0_option(), same_sample_option(false)},
          .check = costs<2>,
          .make = make_matyas};
}

}  // namespace monro::random_search
