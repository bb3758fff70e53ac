// The sample averages behind the optimality-gap bound (Krejić and Krklec Jerinkić 2014, section 3).
#pragma once

#include <cstdint>
#include <span>

#include "engine/planning/plan.hpp"

namespace monro::saa {

// `key` is that of a run of the cell; these functions set its purpose and substream.

struct SampleOptimum {
  double value = 0;
  bool solved = true;
};

// The least value of the run's full sample average, sought from `start` to rounding error. A run
// that was cut short would otherwise overstate it, and the bound would be too low.
SampleOptimum sample_optimum(const Cell& cell, StreamKey key, std::span<const double> start);

struct ValueEstimate {
  double mean = 0, standard_error = 0;
  std::int64_t samples = 0;
};

// f(x) from samples that no run has seen. It is exact if `samples` covers a finite population.
ValueEstimate estimate_value(const Cell& cell, StreamKey key, std::span<const double> x,
                             std::int64_t samples);

}  // namespace monro::saa
