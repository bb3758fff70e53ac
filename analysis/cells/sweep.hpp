// The axes along which the cells of one group differ.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/cells/selection.hpp"
#include "analysis/statistics/factorial.hpp"

namespace monro {

// One swept option, or a set of them that move together.
struct SweepAxis {
  static constexpr int none = -1;

  std::string name;                 // "a", or "a, A"
  std::vector<std::string> labels;  // of its levels, in the order of the study
  std::vector<int> levels;          // of each cell; `none` where the option does not apply
  bool sets_scenario = false;
};

// Those with more than one level among `cells`, slowest first. The labels of `booleans` are words.
// The options that a design samples are not among them.
std::vector<SweepAxis> sweep_axes(const ResultReader& file, const Cells& cells,
                                  std::span<const std::string> booleans = {});

// Empty unless the cells fill the grid, each point once. Its rows are positions among the cells.
std::optional<Factorial> factorial_of(const std::vector<SweepAxis>& axes);

}  // namespace monro
