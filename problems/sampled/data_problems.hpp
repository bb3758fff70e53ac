#pragma once

#include "engine/catalog.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

// The entry of ridge or logistic, but for its name and manual.
ProblemEntry data_problem(Loss loss, Simd simd, const DataLoader& load);

}  // namespace monro::sampled
