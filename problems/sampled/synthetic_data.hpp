#pragma once

#include "engine/planning/node.hpp"
#include "problems/sampled/linear_model.hpp"

namespace monro::sampled {

// From `synthetic = { rows, features, seed }`: standard normal features a_j, and the response
// sum of a_j / j plus a standard normal error. For the logistic loss, whether that is positive.
DataTable synthetic_data(const Node& settings, Loss loss, int most_features);

}  // namespace monro::sampled
