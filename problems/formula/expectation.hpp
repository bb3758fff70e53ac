#pragma once

#include <optional>
#include <span>
#include <vector>

#include "problems/formula/random_variable.hpp"

namespace monro::formula {

// Adds to the graph the exact mean of each term over its random inputs, which are independent.
// Gives nothing unless all are polynomials, of a size that can be multiplied out, in the variables
// and in events such as z < t(x). Throws std::domain_error if that takes a moment which a
// distribution lacks.
std::optional<std::vector<Operand>> expectations(Graph& graph, std::span<const Operand> terms,
                                                 std::span<const Distribution> draws,
                                                 std::span<const ShapedVertex> shaped);

}  // namespace monro::formula
