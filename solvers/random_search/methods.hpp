// The random searches of Chen and Wild (2015), which solvers/list.cpp lists.
#pragma once

#include "engine/catalog.hpp"
#include "solvers/support.hpp"

namespace monro::random_search {

SolverEntry stars();
SolverEntry rg();
SolverEntry ss();
SolverEntry rsgf();
SolverEntry random_pursuit();
SolverEntry es();
SolverEntry matyas();

// One random direction says little of the gradient's norm, so none of them tests it.
template <int least_cost>
SolverTraits costs(const SolverSetup& setup) {
  SolverTraits traits = traits_of_values_only(setup, least_cost);
  traits.honours = Honours::projections;
  if (traits.same_sample && builtin_option(setup.options, "same_sample")->at_default) {
    traits.revisions.push_back({"same_sample", 2, "is the default of ss and rsgf"});
  }
  return traits;
}

inline constexpr const char* independent_noise =
    "The two measurements of an iteration have independent [noise].";

}  // namespace monro::random_search
