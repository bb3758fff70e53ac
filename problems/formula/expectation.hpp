#pragma once

#include <optional>
#include <span>

#include "engine/random/distribution.hpp"
#include "problems/formula/graph.hpp"

namespace monro::formula {

// Adds to the graph the exact mean of f over its random inputs, which are independent, with mean 0
// and variance 1. Gives nothing unless f is a polynomial in them, of a size that can be multiplied
// out. Throws std::domain_error if that takes a moment which a distribution lacks.
std::optional<Operand> expectation(Graph& graph, Operand f, std::span<const Distribution> draws);

}  // namespace monro::formula
