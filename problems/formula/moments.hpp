// What the exact mean of a formula needs to know of each distribution.
#pragma once

#include <optional>

#include "problems/formula/random_variable.hpp"

namespace monro::formula {

// E (z - E z)^order. Throws std::domain_error if there is none.
double central_moment(const Distribution& z, int order);
double central_moment(const ShapedVertex& z, int order);

double mean_of(const Distribution& z);

// P(z - E z < t), for the laws in which that is a short formula.
std::optional<Operand> probability_below(Graph& graph, const Distribution& z, Operand t);

}  // namespace monro::formula
