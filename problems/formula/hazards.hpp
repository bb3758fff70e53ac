#pragma once

#include "problems/formula/graph.hpp"

namespace monro::formula {

// Whether the form of f lets its programs overflow, or multiply 0 by infinity, at a point where f
// is smooth and of an ordinary size. Changing an answer changes which cells get a revision.
bool has_removable_hazard(const Graph& graph, Operand f);

}  // namespace monro::formula
