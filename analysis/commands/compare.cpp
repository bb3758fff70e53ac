#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <atomic>
#include <cmath>
#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome.hpp"
#include "analysis/statistics/difference.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

enum class Statistic { median, mean, geometric };

struct Comparison {
  CellStatistics statistics;
  std::size_t scenario = 0, rank = 0, baseline = 0;
  Difference difference;
  double wins = not_a_number;
  std::string_view verdict;
};

std::string_view verdict_of(const Comparison& one, const Counts& of_baseline, bool loses_more,
                            bool loses_fewer) {
  const Counts& counts = one.statistics.counts;
  if (counts.runs() == 0 || of_baseline.runs() == 0) return "pending";
  if (one.difference.interval.high < 0)
    return counts.lost_share() > of_baseline.lost_share() ? "riskier" : "better";
  if (loses_fewer) return "safer";
  return one.difference.interval.low > 0 || loses_more ? "worse" : "tied";
}

class Comparer {
 public:
  Comparer(const ResultReader& file, const CompareOptions& options)
      : options_(options),
        confidence_(options.confidence),
        statistic_(static_cast<Statistic>(
            choose("--statistic", options.statistic, {"median", "mean", "geometric"}))),
        by_solver_(options.by == "solver"),
        paired_(file.facts().common_random_numbers),
        selection_(file, options.where),
        outcome_(selection_, options.of) {
    if (statistic_ == Statistic::geometric) outcome_.take_logarithms();
    std::vector<std::string> against = options.against;
    for (std::string& condition : against)
      if (condition.find_first_not_of("0123456789") == std::string::npos)
        condition.insert(0, "cell=");
    if (!against.empty()) baselines_ = matching_cells(file, against, "--against");
  }

  Table run() {
    const std::vector<Cells> scenarios =
        baselines_.size() == 1 ? all_with_baseline() : selection_.scenarios();
    std::vector<std::vector<Comparison>> parts(scenarios.size());
    tbb::parallel_for(std::size_t{0}, scenarios.size(),
                      [&](std::size_t i) { parts[i] = compare_scenario(scenarios[i], i); });
    const auto skipped = std::erase_if(parts, [](const auto& part) { return part.empty(); });
    if (parts.empty())
      throw InputError("--against: no cell that --where selects is such a baseline");

    std::vector<Comparison> rows;
    std::int64_t compared = 0;
    Cells tied;
    for (auto& part : parts) {
      compared += std::ssize(part) - 1;
      for (const Comparison& row : part)
        if (row.verdict == "tied" && row.statistics.cell != row.baseline)
          tied.push_back(row.statistics.cell);
      if (options_.top > 0 && options_.top < std::ssize(part)) part.resize(options_.top);
      std::ranges::move(part, std::back_inserter(rows));
      part = {};
    }
    Table table = table_of(rows, parts.size() > 1);
    explain(table, rows, compared, tied, parts.size());
    if (skipped > 0)
      table.warnings.push_back(fmt::format("no cell matches --against in {}, which are left out.",
                                           count_text(skipped, "scenario")));
    return table;
  }

 private:
  std::vector<Cells> all_with_baseline() const {
    Cells cells;
    std::ranges::set_union(selection_.cells(), baselines_, std::back_inserter(cells));
    return {cells};
  }

  bool may_be_baseline(const CellStatistics& one) const {
    return baselines_.empty() || std::ranges::binary_search(baselines_, one.cell);
  }

  const Confidence& corrected_for(double comparisons) {
    const std::lock_guard lock(mutex_);
    return corrected_.try_emplace(comparisons, options_.confidence, comparisons).first->second;
  }

  std::vector<Comparison> compare_scenario(const Cells& cells, std::size_t scenario) {
    std::vector<CellStatistics> ranked = cell_statistics(outcome_, cells, confidence_);
    std::ranges::stable_sort(ranked, {}, [&](const CellStatistics& one) {
      return statistic_ == Statistic::median ? standing_by_quantile(one.counts, one.median)
                                             : standing_by_moment(one.counts, one.moments.mean);
    });
    const int digits = digits_for(ranked);
    if (const std::lock_guard lock(mutex_); digits > digits_) digits_ = digits;
    const auto eligible = [&](const CellStatistics& one) { return may_be_baseline(one); };
    const auto candidates = static_cast<double>(std::ranges::count_if(ranked, eligible));
    if (candidates == 0) return {};
    const CellStatistics baseline = *std::ranges::find_if(ranked, eligible);

    std::vector<Comparison> rows;
    std::set<const StoredGroup*> seen;
    for (const CellStatistics& one : ranked) {
      const bool first_of_solver = seen.insert(&selection_.file().group_of(one.cell)).second;
      if (!by_solver_ || first_of_solver || one.cell == baseline.cell)
        rows.push_back({one, scenario, rows.size() + 1, baseline.cell});
    }
    // The data choose the baseline among the candidates, so every pair that holds one counts.
    const double pairs =
        candidates * (cells.size() - candidates) + candidates * (candidates - 1) / 2;
    judge(rows, baseline, corrected_for(pairs));
    return rows;
  }

  void judge(std::vector<Comparison>& rows, const CellStatistics& baseline,
             const Confidence& corrected) {
    const std::vector<double> b = outcome_.read(baseline.cell).values;
    const MedianOfRuns median_of_b(b, corrected);
    if (statistic_ == Statistic::median && rows.size() > 1 && median_of_b.interval.low == -infinity)
      too_few_replications_ = true;
    tbb::parallel_for(std::size_t{0}, rows.size(), [&](std::size_t i) {
      Comparison& row = rows[i];
      if (row.statistics.cell == baseline.cell) {
        row.verdict = !baselines_.empty()                                ? "baseline"
                      : baseline.counts.runs() == 0                      ? "pending"
                      : baseline.counts.lost() == baseline.counts.runs() ? "tied"
                                                                         : "best";
        return;
      }
      const std::vector<double> a = outcome_.read(row.statistics.cell).values;
      row.difference = statistic_ == Statistic::median
                           ? difference_of_medians({a, corrected}, median_of_b, paired_, corrected)
                           : difference_of_means(a, b, paired_, corrected);
      row.wins = share_of_wins(a, b);
      row.verdict = verdict_of(row, baseline.counts, loses_more_runs(a, b, paired_, corrected),
                               loses_more_runs(b, a, paired_, corrected));
    });
  }

  Table table_of(const std::vector<Comparison>& rows, bool several_scenarios) const {
    using C = const Comparison&;
    Table table = selection_.label(rows, [](C row) { return row.statistics.cell; });
    table.add("scenario", Role::extra, rows, &Comparison::scenario);
    table.add("rank", Role::extra, rows, &Comparison::rank);
    add_counts(table, rows, [](C row) { return row.statistics.counts; });
    table.add("converged", Role::extra, rows,
              [](C row) { return row.statistics.counts.converged; });

    const bool median = statistic_ == Statistic::median, ratio = statistic_ == Statistic::geometric;
    const auto add = [&](const std::string& name, Role role, const auto& value) {
      table.add(name, role, rows,
                [&](C row) { return ratio ? scalar::exp(value(row)) : value(row); });
    };
    const auto interval = [&](C row) {
      return median ? row.statistics.median_interval : confidence_.mean(row.statistics.moments);
    };
    const std::string name = ratio ? "geometric_mean" : options_.statistic;
    add(name, Role::main,
        [&](C row) { return median ? row.statistics.median : row.statistics.moments.mean; });
    add(name + "_low", Role::extra, [&](C row) { return interval(row).low; });
    add(name + "_high", Role::extra, [&](C row) { return interval(row).high; });
    table.set_digits(name, name, digits_);
    table.add("baseline", several_scenarios ? Role::extra : Role::key, rows, &Comparison::baseline);
    add(ratio ? "ratio" : "difference", Role::minor, [](C row) { return row.difference.estimate; });
    add("ci_low", Role::detail, [](C row) { return row.difference.interval.low; });
    add("ci_high", Role::detail, [](C row) { return row.difference.interval.high; });
    table.add_share("wins", Role::minor, rows, &Comparison::wins);
    table.add("verdict", Role::main, rows, &Comparison::verdict);
    return table;
  }

  void explain(Table& table, const std::vector<Comparison>& rows, std::int64_t compared,
               const Cells& tied, std::size_t scenarios) const {
    const char* baseline = baselines_.empty() ? "best" : "baseline";
    constexpr std::size_t most_named = 10;
    const std::string names =
        tied.empty() || tied.size() > most_named || scenarios > 1
            ? ""
            : fmt::format(": cell{} {}", tied.size() > 1 ? "s" : "", fmt::join(tied, ", "));
    if (compared > 0 && selection_.counts().runs() > selection_.counts().lost())
      table.notes.push_back(
          fmt::format("{} of {} cannot be told from the {}{}.", count_text(std::ssize(tied)),
                      count_text(compared, "other " + options_.by), baseline, names));
    table.notes.push_back(fmt::format(
        "Each {} final {} is set against the {}{}, {}. The intervals hold together at {:g}% "
        "(Bonferroni).",
        statistic_ == Statistic::geometric ? "geometric mean" : options_.statistic, outcome_.name(),
        baseline, scenarios > 1 ? " of the same problem, noise and stop rules" : "",
        paired_ ? "paired by replication" : "unpaired", 100 * options_.confidence));
    if (selection_.counts().lost() > 0)
      table.notes.emplace_back("Cells with diverged or failed runs rank after those without.");
    if (std::ranges::count(rows, "riskier", &Comparison::verdict) > 0)
      table.notes.emplace_back("A riskier cell ends lower, but loses more runs.");
    if (std::ranges::count(rows, "safer", &Comparison::verdict) > 0)
      table.notes.emplace_back("A safer cell loses fewer runs, but does not end lower.");

    selection_.add_warnings(table);
    if (too_few_replications_)
      table.warnings.emplace_back(
          "the replications are too few to tell so many medians apart; add some, select fewer "
          "cells, or use --statistic geometric.");
    if (statistic_ != Statistic::mean) return;
    std::vector<CellStatistics> ruled;
    for (const Comparison& row : rows)
      if (row.statistics.few_rule_mean) ruled.push_back(row.statistics);
    warn_if_few_rule_means(table, selection_, ruled);
  }

  const CompareOptions& options_;
  const Confidence confidence_;
  const Statistic statistic_;
  const bool by_solver_, paired_;
  const Selection selection_;
  Outcome outcome_;
  Cells baselines_;
  std::mutex mutex_;
  std::map<double, Confidence> corrected_;
  int digits_ = 3;
  std::atomic<bool> too_few_replications_ = false;
};

}  // namespace

Table compare(const ResultReader& file, const CompareOptions& options) {
  check_flags(options);
  return Comparer(file, options).run();
}

}  // namespace monro
