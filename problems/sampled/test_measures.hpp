// How well a linear model fits rows that it was not fitted to.
#pragma once

#include <string>
#include <vector>

#include "engine/problem.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

inline std::vector<std::string> test_measure_names(Loss loss) {
  if (loss == Loss::squared) return {"test_loss"};
  return {"test_loss", "test_error"};
}

// The model has the test table, and a lambda of 0.
template <class Target>
std::vector<ProblemMeasure> make_test_measures(Target, const LinearModel& model, Simd simd);

}  // namespace monro::sampled
