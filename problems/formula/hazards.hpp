#pragma once

#include "engine/language/graph.hpp"

namespace monro::formula {

// Whether f may jump at an x that depends on its random inputs. The mean of its gradients then
// lacks the slope that the jumps give to its mean.
bool jumps_at_random(const Graph& graph, Operand f);

// Whether the form of f lets its programs overflow, or multiply 0 by infinity, at a point where f
// is smooth and of an ordinary size. Changing an answer changes which cells get a revision.
bool has_removable_hazard(const Graph& graph, Operand f);

}  // namespace monro::formula
