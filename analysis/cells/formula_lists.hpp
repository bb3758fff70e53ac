// A list of formulas, such as a = ["0.01*(1+A)^alpha", "0.05*(1+A)^alpha"], gives its option other
// values wherever the rest differ. The factor is the place in the list. A result stores only the
// values, so the places are found from its study and the order of its cells.
#pragma once

#include "analysis/cells/selection.hpp"

namespace monro {

// For each such option of a group, a column of text that has each cell's formula. `axes` are the
// group's swept options, slowest first, with those together that move together.
std::vector<OptionColumn> places_in_formula_lists(const ResultReader& file,
                                                  const StoredGroup& group,
                                                  std::span<const std::vector<std::string>> axes);

}  // namespace monro
