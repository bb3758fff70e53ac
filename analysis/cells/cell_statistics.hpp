// The distribution of each cell's result, and how tables show it.
#pragma once

#include <algorithm>
#include <cmath>

#include "analysis/cells/outcome.hpp"

namespace monro {

struct CellStatistics {
  std::size_t cell = 0;
  Counts counts;
  SampleLaw law;            // whose intervals allow for the error of any reference sample
  Interval median_by_runs;  // which does not
};

// Of each of `cells`, on all threads.
std::vector<CellStatistics> cell_statistics(const Outcome& outcome,
                                            std::span<const std::size_t> cells,
                                            const Confidence& confidence,
                                            std::span<const double> probabilities = {});

void warn_of_ruled_intervals(Table& table, const ResultReader& file,
                             std::span<const CellStatistics> all);

// Collects the cells whose tails are too heavy for their moments, for one warning.
class HeavyTails {
 public:
  void consider(std::size_t cell, const SampleLaw& law);
  void warn(Table& table, const ResultReader& file) const;

 private:
  std::int64_t count_ = 0, ruled_means_ = 0;
  std::size_t cell_ = 0;
  SampleLaw worst_;
};

// Collects cells, for one remark if their runs are too few for the intervals of their moments. One
// small sample hides its skew just when its interval misses, so all cells are heard together.
class FewRuns {
 public:
  enum class Concern { none, hidden, shown };  // of the intervals of a moment in the table

  void consider(const SampleLaw& law);
  FewRuns& operator+=(const FewRuns& more);
  void remark(Table& table, Concern of_mean, Concern of_variance) const;

 private:
  double cells_ = 0, runs_ = 0, skewness_ = 0, kurtosis_ = 0;  // sums
};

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

// Adds PREFIX_low and PREFIX_high.
template <class Items, class IntervalOf>
void add_interval(Table& table, const std::string& prefix, Role role, const Items& items,
                  const IntervalOf& interval_of) {
  table.add(prefix + "_low", role, items, [&](const auto& item) { return interval_of(item).low; });
  table.add(prefix + "_high", role, items,
            [&](const auto& item) { return interval_of(item).high; });
}

// Adds share, share_low and share_high.
template <class Items, class EstimateOf>
void add_share_columns(Table& table, const Items& items, const EstimateOf& estimate_of) {
  table.add("share", Role::main, items, [&](const auto& item) { return estimate_of(item).value; });
  add_interval(table, "share", Role::main, items,
               [&](const auto& item) { return estimate_of(item).interval; });
  for (Column& column : std::span(table.columns).last(3)) column.style = Style::percent;
}

std::string demotion_note(double max_lost);

}  // namespace monro
