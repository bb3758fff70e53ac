// The results of a grid of cells, on the scale on which their variance is split up.
#pragma once

#include <optional>

#include "analysis/cells/outcome.hpp"
#include "analysis/statistics/sobol.hpp"

namespace monro {

// One of the shifts of ReferenceError, or by default none.
struct Shift {
  std::size_t index = 0;
  const Confidence* confidence = nullptr;
};

// Gives the values of row i by replication, as in a Sample. Only one row is in memory at a time.
using ShiftedRows = std::function<std::vector<double>(std::size_t i, Shift shift)>;

struct GridRequest {
  const SensitivityOptions& options;
  std::optional<Statistic> statistic;  // of each row; empty: the runs themselves
  Sense sense;
  std::string result;  // its name, for messages
  std::size_t replications = 0;
  int reference_parts = 0;
};

struct GridResponse {
  std::string scale;           // log, rank or linear
  bool replaces_lost = false;  // by the worst other value, as the scale has no place for them
  std::optional<SobolIndices> indices;  // empty if all values are alike
  bool reference_rules = false;         // the width of some index's interval
};

// No value may be NaN. Throws InputError if a value has no logarithm and the options ask for that.
GridResponse decompose_grid(const Factorial& grid, const ShiftedRows& source,
                            const GridRequest& request);

}  // namespace monro
