#pragma once

#include <vector>

#include "engine/planning/design.hpp"
#include "engine/planning/node.hpp"

namespace monro {

// The values of { from, to, step } or { from, to, count, scale }. Both ends are included, and each
// value of a linear range is the double nearest to the exact decimal.
std::vector<double> expand_range(const Node& range);

bool is_open_range(const Node& node);  // with neither count nor step
OpenRange read_open_range(const Node& range, bool whole);

}  // namespace monro
