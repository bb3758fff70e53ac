// What the page shows of where the runs end.
#pragma once

#include <string>

#include "analysis/cells/selection.hpp"
#include "analysis/statistics/confidence.hpp"

namespace monro {

// Of the first of `cells`, for as long as the page stays small and quick to make.
std::string solutions_json(const ResultReader& file, const Cells& cells,
                           const Confidence& confidence);

}  // namespace monro
