// What the page says of the options that matter, and of a design's ranges.
#pragma once

#include <string>

#include "analysis/cells/selection.hpp"
#include "analysis/options.hpp"

namespace monro {

// `of` is what the indices are of, in words.
std::string sensitivity_json(const ResultReader& file, const SensitivityOptions& options,
                             const std::string& of);

// The ranges that are sampled in these cells of one group, each with its value in every cell.
std::string sampled_json(const ResultReader& file, const Cells& cells);

}  // namespace monro
