// Where the runs of a cell ended, and what they gained on the way. Lost runs have no part in it.
#pragma once

#include <climits>

#include "analysis/cells/selection.hpp"
#include "analysis/statistics/sample_law.hpp"

namespace monro {

struct Solution {
  std::size_t cell = 0;
  Counts counts;
  std::vector<SampleLaw> variables;  // of the final x
  // These are medians, and NaN where the file does not say how the runs started.
  std::vector<double> starts;  // of each variable
  double f_start = not_a_number, f = not_a_number;
  Estimate gain;  // how much better a run's f ends than it starts, whichever way that is
};

// Both refuse a damaged x, and are for one thread at a time.
Solution solution_of(const ResultReader& file, std::size_t cell, const Confidence& confidence,
                     std::span<const double> probabilities = {}, int most_variables = INT_MAX);
// The final x of the first so many runs that were not lost, n values for each.
std::vector<double> surviving_ends(const ResultReader& file, std::size_t cell,
                                   std::int64_t most_runs);

// Those that a cell's identity has under a key such as "problem.lower"; none if it does not.
std::vector<double> stated_numbers(const ResultReader& file, std::size_t cell,
                                   std::string_view key);

}  // namespace monro
