// What a cell costs, worked out once for its budget, its scheduling and the estimate of its time.
#pragma once

#include <cstdint>

#include "engine/catalog.hpp"

namespace monro {

struct Cost {
  // What is dear enough for cells of several groups to work together, if they have one `source`.
  enum class Shares { nothing, noise, samples, calls };

  double step_nanoseconds = 0;        // of one run; a rough guess
  std::int64_t step_evaluations = 1;  // the fewest between two steps, with whole minibatches
  double true_f_terms = 0;            // samples in the true f of a sampled problem
  int narrowest = 8;                  // a batch of fewer runs loses speed...
  int widest = batch_capacity;        // ...and one of more gains none
  int widest_call = batch_capacity;   // as in ProblemFacts, for the problem or a user's solver
  Shares shares = Shares::nothing;
  const void* source = nullptr;
};

Cost cost_of(const Problem& problem, const SolverEntry& solver, const SolverTraits& traits);

}  // namespace monro
