// All that `sensitivity` finds, for the report and the pictures.
#pragma once

#include "analysis/analyses.hpp"

namespace monro {

struct Sensitivity {
  Table indices, effects;  // what the command prints without `effects` and with it
  // Only of groups that have a design:
  Table ranges;  // for each sampled option, the part that is safe and that which is near the best
  Table pairs;   // the interaction of each two, the strongest first
  Table map;     // tiles over the strongest pair
  std::vector<std::string> left_out;  // a sentence for each reason why groups have no rows
  std::string advice;  // on more points and replications; it is also among the notes of `indices`
};

// Unlike sensitivity(), it refuses no arrangement of cells.
Sensitivity sensitivity_tables(const ResultReader& file, const SensitivityOptions& options);

}  // namespace monro
