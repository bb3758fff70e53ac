// The final result of each run in a cell, what is known of its distribution, and which is best.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "analysis/cells/selection.hpp"

namespace monro {

// Of every replication in the file: +infinity for a lost run, and NaN for a pending one.
struct CellRuns {
  std::vector<Status> statuses;
  std::vector<double> values;
};
CellRuns read_cell_runs(const ResultReader& file, ResultField field, std::size_t cell);

// What `--of` names.
class Outcome {
 public:
  Outcome(const Selection& selection, const std::string& of);

  ResultField field(std::size_t cell) const;
  CellRuns read(std::size_t cell) const;
  std::string name() const;                       // "error (f where f* is unknown)"
  void take_logarithms() { logarithms_ = true; }  // read() then refuses a value that has none

 private:
  const ResultReader& file_;
  std::optional<ResultField> field_;  // empty: it depends on the cell
  bool logarithms_ = false;
};

struct CellStatistics {
  std::size_t cell = 0;
  Counts counts;
  Moments moments;
  double median = not_a_number;
  Interval median_interval;
  std::vector<double> quantiles;
  bool few_rule_mean = false;
};

// Of each of `cells`, on all threads.
std::vector<CellStatistics> cell_statistics(const Outcome& outcome,
                                            std::span<const std::size_t> cells,
                                            const Confidence& confidence,
                                            std::span<const double> probabilities = {});

// Lower is better. Survivors alone never win a cell its place: see the two functions.
using Standing = std::array<double, 4>;
// For a quantile, which counts lost runs: cells that lost none come first.
Standing standing_by_quantile(const Counts& counts, double quantile);
// For a mean or variance, which leaves them out: the share lost comes first.
Standing standing_by_moment(const Counts& counts, double moment);

// Enough to show how the runs of a typical cell differ, as when f is large beside its noise.
int digits_for(std::span<const CellStatistics> statistics);

// Whether at most 1% of the values, or one of them, make up most of the mean.
bool few_rule_mean(std::span<double> values);
void warn_if_few_rule_means(Table& table, const Selection& selection,
                            std::span<const CellStatistics> statistics);

inline Role quantile_role(const std::string& name) {
  if (name == "median") return Role::main;
  return name == "q25" || name == "q75" ? Role::minor : Role::detail;
}

// Adds runs, diverged and failed.
template <class Items, class CountsOf>
void add_counts(Table& table, const Items& items, const CountsOf& counts_of) {
  const auto counts = [&](const auto& item) { return std::invoke(counts_of, item); };
  table.add("runs", Role::key, items, [&](const auto& item) { return counts(item).runs(); });
  table.add("diverged", Role::main, items, [&](const auto& item) { return counts(item).diverged; });
  table.add("failed", Role::alarm, items, [&](const auto& item) { return counts(item).failed; });
}

}  // namespace monro
