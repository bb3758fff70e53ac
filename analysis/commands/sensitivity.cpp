#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome.hpp"
#include "analysis/cells/sweep.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

struct SensitivityRow {
  const StoredGroup* group;
  std::string scale, option, value;
  Counts counts;
  Estimate first, total;  // `first` also holds a main effect
};

// From 0 to 1. Equal values, as those of lost runs are, share their mean rank.
void replace_by_ranks(std::vector<double>& values) {
  std::vector<double> sorted = values;
  std::ranges::sort(sorted);
  for (double& value : values) {
    const auto [first, last] = std::equal_range(sorted.begin(), sorted.end(), value);
    value = ((first - sorted.begin()) + (last - sorted.begin())) / (2.0 * sorted.size());
  }
}

class SensitivityMaker {
 public:
  SensitivityMaker(const ResultReader& file, const SensitivityOptions& options)
      : options_(options),
        confidence_(options.confidence),
        selection_(file, options.where),
        outcome_(selection_, options.of) {}

  Table run() {
    bool swept = false;
    for (const Cells& cells : selection_.groups()) {
      const std::vector<SweepAxis> axes = sweep_axes(selection_.file(), cells);
      if (!axes.empty()) analyse(cells, axes);
      swept = swept || !axes.empty();
    }
    Table table = table_of_rows();
    if (!swept) table.notes.emplace_back("No option takes more than one value in these cells.");
    if (!rows_.empty()) explain(table);
    selection_.add_warnings(table);
    for (const auto& [trouble, groups] : troubles_)
      table.warnings.push_back(fmt::format(
          "{}/{}{}: {}", groups.front()->problem, groups.front()->solver,
          groups.size() > 1 ? " and " + count_text(groups.size() - 1, "other") : "", trouble));
    return table;
  }

 private:
  void analyse(const Cells& cells, const std::vector<SweepAxis>& axes) {
    const StoredGroup& group = selection_.file().group_of(cells.front());
    const auto report = [&](const char* trouble) { troubles_[trouble].push_back(&group); };
    const std::optional<Factorial> grid = factorial_of(axes);
    if (!grid)
      return report(
          "left out, as the options do not form a full grid. If one is a formula in another, fix "
          "that other with --where.");
    std::vector<Counts> counts;
    std::vector<double> values = read_complete_replications(cells, counts);
    if (values.empty()) return report("left out, as no replication has a value in all cells.");

    const std::size_t replications = values.size() / cells.size();
    const std::string scale = rescale(values, report);
    if (std::ranges::count(values, values.front()) == std::ssize(values))
      return report("left out, as all runs end alike or are lost.");
    const SobolIndices indices =
        sobol_indices(*grid, std::move(values), replications,
                      options_.effects ? 0 : options_.resamples, confidence_);
    if (replications == 1) report("with one replication, noise cannot be told from effects.");
    const SensitivityRow common{&group, scale};
    options_.effects ? add_effects(common, axes, counts, indices)
                     : add_indices(common, axes, counts, indices);
  }

  // Cell by cell, those replications that no cell lacks.
  std::vector<double> read_complete_replications(const Cells& cells,
                                                 std::vector<Counts>& counts) const {
    const std::size_t all = selection_.file().facts().replications;
    std::vector<double> values;
    values.reserve(cells.size() * all);
    std::vector<Status> statuses;
    std::vector<bool> complete(all, true);
    for (const std::size_t cell : cells) {
      const CellRuns runs = outcome_.read(cell);
      values.insert(values.end(), runs.values.begin(), runs.values.end());
      statuses.insert(statuses.end(), runs.statuses.begin(), runs.statuses.end());
      for (std::size_t run = 0; run < all; ++run)
        if (std::isnan(runs.values[run])) complete[run] = false;
    }
    std::size_t kept = 0;
    for (std::size_t i = 0; i < values.size(); ++i) {
      if (!complete[i % all]) continue;
      values[kept] = values[i];
      statuses[kept++] = statuses[i];
    }
    values.resize(kept);
    const std::size_t each = kept / cells.size();
    for (std::size_t i = 0; i < cells.size(); ++i)
      counts.push_back(Counts::of(std::span(statuses).subspan(i * each, each)));
    return values;
  }

  // Returns the name of the scale.
  template <class Report>
  std::string rescale(std::vector<double>& values, const Report& report) const {
    const auto [least, most] = std::ranges::minmax(values);
    std::string scale = options_.scale;
    if (scale == "auto") scale = least > 0 && most < infinity ? "log" : "rank";
    if (scale == "rank") {
      replace_by_ranks(values);
      return scale;
    }
    if (scale == "log" && least <= 0)
      throw InputError(
          fmt::format("--scale log: a run has {} = {}; use --scale rank", outcome_.name(), least));
    if (most == infinity) {
      report(
          "diverged and failed runs count as the worst other run; --scale rank needs no such "
          "guess.");
      double worst = least;
      for (const double value : values)
        if (value < infinity) worst = std::max(worst, value);
      std::ranges::replace(values, infinity, worst);
    }
    if (scale == "log")
      for (double& value : values) value = scalar::log(value) / std::numbers::ln10;
    return scale;
  }

  void add_indices(SensitivityRow row, const std::vector<SweepAxis>& axes,
                   const std::vector<Counts>& counts, const SobolIndices& indices) {
    for (const Counts& of_cell : counts) row.counts += of_cell;
    const auto add = [&](const std::string& option, Estimate first, Estimate total) {
      rows_.push_back({row.group, row.scale, option, "", row.counts, first, total});
    };
    for (std::size_t i = 0; i < axes.size(); ++i)
      add(axes[i].name, indices.first_order[i], indices.total[i]);
    std::stable_sort(rows_.end() - axes.size(), rows_.end(),
                     [](const auto& a, const auto& b) { return a.total.value > b.total.value; });
    add("(noise)", indices.noise, indices.noise);
  }

  void add_effects(const SensitivityRow& common, const std::vector<SweepAxis>& axes,
                   const std::vector<Counts>& counts, const SobolIndices& indices) {
    for (std::size_t i = 0; i < axes.size(); ++i) {
      const std::size_t first = rows_.size();
      for (std::size_t level = 0; level < axes[i].labels.size(); ++level)
        rows_.push_back({common.group,
                         common.scale,
                         axes[i].name,
                         axes[i].labels[level],
                         {},
                         indices.effects[i][level]});
      for (std::size_t cell = 0; cell < counts.size(); ++cell)
        if (const int level = axes[i].levels[cell]; level != SweepAxis::none)
          rows_[first + level].counts += counts[cell];
    }
  }

  Table table_of_rows() const {
    using R = const SensitivityRow&;
    Table table;
    table.add("problem", Role::key, rows_, [](R row) { return row.group->problem; });
    table.add("solver", Role::key, rows_, [](R row) { return row.group->solver; });
    table.add("scale", Role::key, rows_, &SensitivityRow::scale);
    table.add("option", Role::main, rows_, &SensitivityRow::option);
    if (options_.effects) table.add("value", Role::main, rows_, &SensitivityRow::value);
    add_counts(table, rows_, &SensitivityRow::counts);
    if (!options_.effects) table.columns[table.columns.size() - 2].role = Role::key;

    const auto add = [&](const std::string& name, const std::string& prefix, auto estimate) {
      table.add(name, Role::main, rows_, [&](R row) { return (row.*estimate).value; });
      table.add(prefix + "_low", Role::detail, rows_,
                [&](R row) { return (row.*estimate).interval.low; });
      table.add(prefix + "_high", Role::detail, rows_,
                [&](R row) { return (row.*estimate).interval.high; });
      for (Column& column : std::span(table.columns).last(3))
        column.style = options_.effects ? Style::rounded : Style::percent;
    };
    if (options_.effects) {
      add("effect", "ci", &SensitivityRow::first);
    } else {
      add("first_order", "first", &SensitivityRow::first);
      add("total", "total", &SensitivityRow::total);
    }
    return table;
  }

  void explain(Table& table) const {
    const double level = 100 * options_.confidence;
    table.notes.push_back(
        options_.effects
            ? fmt::format(
                  "Mean final {} at each value, less the mean of the grid, with {:g}% intervals.",
                  outcome_.name(), level)
            : fmt::format("Shares of the variance of the final {}, with {:g}% bootstrap intervals: "
                          "first_order is an option's alone, and total includes its interactions.",
                          outcome_.name(), level));
    std::set<std::string> scales;
    for (const SensitivityRow& row : rows_) scales.insert(row.scale);
    if (scales.contains("log")) table.notes.emplace_back("The log scale is in powers of ten.");
    if (scales.contains("rank"))
      table.notes.emplace_back(
          "The rank scale goes from 0 for the best run to 1, with diverged and failed runs last.");
  }

  const SensitivityOptions& options_;
  const Confidence confidence_;
  const Selection selection_;
  const Outcome outcome_;
  std::vector<SensitivityRow> rows_;
  std::map<std::string, std::vector<const StoredGroup*>> troubles_;
};

}  // namespace

Table sensitivity(const ResultReader& file, const SensitivityOptions& options) {
  check_flags(options);
  return SensitivityMaker(file, options).run();
}

}  // namespace monro
