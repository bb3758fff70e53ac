#pragma once

#include "solvers/sa/parts.hpp"

namespace monro::sa {

// The mean of as many estimates as the option `repeats` asks for.
std::unique_ptr<Estimator> with_repeats(std::unique_ptr<Estimator> single, const SolverSetup& setup,
                                        Batch& batch);

template <class Single>
std::unique_ptr<Estimator> construct_repeated(const SolverSetup& setup, Batch& batch) {
  return with_repeats(std::make_unique<Single>(setup, batch), setup, batch);
}

}  // namespace monro::sa
