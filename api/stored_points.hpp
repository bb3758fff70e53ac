// A point of a log range is worked out from the range's ends, so its last bits change when the
// range is widened, and with them every run of its cells.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include "engine/planning/node.hpp"

namespace monro {

// Where such a point is within rounding of one in these results, its range becomes a list that has
// the stored one, in the study's text too. Gives a remark on each such range.
std::vector<std::string> take_stored_points(Study& study,
                                            std::span<const std::filesystem::path> results);

}  // namespace monro
