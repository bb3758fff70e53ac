// What the checks of problems, step rules and solvers have in common.
#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/solver.hpp"

namespace monro {

Probes probes_from(std::function<std::string()> lines);
std::string probe_line(std::string_view key, std::span<const double> values, bool repeats);

// The largest difference among the entries that both have. Infinite if only one of a pair is NaN.
double gap_between(std::span<const double> a, std::span<const double> b);
double weighted_sum(std::span<const double> values);  // which tells the entries apart

// The numbers 0, 1, 2 and perhaps 3. With n rows, a sum over the wrong axis would fit.
std::vector<int> trial_batch(std::size_t n);

// What one row of a batch gives in three settings. Each result is empty if the call failed.
struct RowResults {
  std::vector<double> alone, among_others;
  std::function<std::vector<double>()> among_copies;  // of itself, in the same place of the batch
};

// `slight` is what an iteration to a common tolerance leaves.
enum class Mixing { none, slight, plain };

// BLAS rounds differently for another shape, but not for other values in other rows. So a change of
// shape must move one of the first `n` entries far. `unit` is the size of a difference that
// matters.
Mixing mixing_of(const RowResults& row, std::size_t n, double unit = 0);

}  // namespace monro
