// What the page shows of the result and of each measure: its distribution and its curves.
#pragma once

#include <string>
#include <vector>

#include "analysis/cells/outcome.hpp"

namespace monro {

struct QuantityRequest {
  const Outcome& outcome;
  const OutcomeOptions& options;  // that made it
  Cells cells;
  int digits;  // of the many points that are only drawn
  bool by_evaluations;
};

// The probabilities of the quantiles that stand for a distribution.
std::vector<double> distribution_probabilities();

// Adds to `warnings` what must be said of the curves.
std::string quantity_json(const QuantityRequest& request, std::vector<std::string>& warnings);

}  // namespace monro
