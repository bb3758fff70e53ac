#pragma once

#include <optional>
#include <span>

#include "problems/formula/random_variable.hpp"

namespace monro::formula {

// Adds to the graph the exact mean of f over its random inputs, which are independent. Gives
// nothing unless f is a polynomial, of a size that can be multiplied out, in the variables and in
// events such as z < t(x). Throws std::domain_error if that takes a moment which a distribution
// lacks.
std::optional<Operand> expectation(Graph& graph, Operand f, std::span<const Distribution> draws,
                                   std::span<const ShapedVertex> shaped);

}  // namespace monro::formula
