#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/booleans.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/finalists.hpp"
#include "analysis/cells/grid_response.hpp"
#include "analysis/cells/sweep.hpp"
#include "engine/random/stream.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

struct SensitivityRow {
  const StoredGroup* group;
  std::string scale, option, value;
  Counts counts;
  Estimate first;                     // of an index
  Estimate whole, survival, quality;  // total indices, or main effects
};

// The cells of one problem and solver, and the replications that none of them lacks.
struct SweptGroup {
  const Outcome& outcome;
  const Cells& cells;
  std::vector<bool> complete;
  std::size_t replications = 0;
  std::vector<Counts> counts;  // of each cell, in those replications
  Counts total;
  int reference_parts = 0;  // the fewest of any cell that has some

  SweptGroup(const Outcome& result, const Cells& own)
      : outcome(result), cells(own), complete(result.file().facts().replications, true) {
    for (const std::size_t cell : cells) {
      const CellRuns runs = outcome.read(cell);
      for (std::size_t run = 0; run < complete.size(); ++run)
        if (std::isnan(runs.values[run])) complete[run] = false;
      if (const int parts = outcome.shifted(cell).parts; parts > 0)
        reference_parts = reference_parts > 0 ? std::min(reference_parts, parts) : parts;
    }
    replications = std::count(complete.begin(), complete.end(), true);
    for (const std::size_t cell : cells)
      total += counts.emplace_back(Counts::of(only_complete(outcome.read(cell).statuses)));
  }

  template <class Value>
  std::vector<Value> only_complete(std::vector<Value> all) const {
    std::size_t kept = 0;
    for (std::size_t run = 0; run < all.size(); ++run)
      if (complete[run]) all[kept++] = all[run];
    all.resize(kept);
    return all;
  }

  // Under one of the reference sample's shifts, if that is given.
  std::vector<double> results(std::size_t row, Shift shift = {}) const {
    const ShiftedValues shifted =
        shift.confidence != nullptr ? outcome.shifted(cells[row]) : ShiftedValues{};
    return only_complete(shifted.parts > 0 ? shifted.under(shift.index, *shift.confidence)
                                           : outcome.read(cells[row]).values);
  }

  std::vector<double> losses(std::size_t row) const {
    std::vector<double> values = results(row);
    for (double& value : values) value = std::isinf(value);
    return values;
  }

  // A survivor drawn at random stands in for each lost run, which keeps the replications in step.
  std::vector<double> survivors(std::size_t row, Shift shift) const {
    std::vector<double> values = results(row, shift);
    std::vector<bool> gone(values.size());
    for (std::size_t run = 0; run < values.size(); ++run) gone[run] = std::isinf(values[run]);
    if (std::find(gone.begin(), gone.end(), false) == gone.end()) return values;
    RandomStream stream({.cell = cells[row]});
    for (double& value : values)
      while (std::isinf(value))
        if (const std::size_t other = stream.word() % values.size(); !gone[other])
          value = values[other];
    return values;
  }
};

class SensitivityMaker {
 public:
  SensitivityMaker(const ResultReader& file, const SensitivityOptions& options)
      : options_(options),
        selection_(cells_with_result(file, options)),
        outcome_(selection_, options) {
    if (!options.statistic.empty()) statistic_ = outcome_.statistic(options.statistic);
    if (outcome_.is_share() && options.scale == "auto") options_.scale = "linear";
    const auto booleans =
        options.for_people ? boolean_options(file.facts()) : std::vector<std::string>{};
    for (const Cells& cells : selection_.groups()) {
      const std::vector<SweepAxis> axes = sweep_axes(file, cells, booleans);
      if (!axes.empty()) within_memory(file, [&] { analyse(cells, axes); });
      swept_ = swept_ || !axes.empty();
    }
  }

  Table table(bool effects) const {
    const std::vector<SensitivityRow>& rows = effects ? effects_ : indices_;
    Table table = table_of(rows, effects);
    table.result = outcome_.name();
    if (!swept_) table.notes.emplace_back("No option takes more than one value in these cells.");
    if (!rows.empty()) explain(table, effects);
    if (const ResultReader& file = selection_.file(); swept_ && may_hold_finalists(file))
      table.warnings.push_back(fmt::format(
          "these cells {} the finalists of `monro tune`, which are chosen for doing alike, so they "
          "do not tell which options matter. Its ranges do, or a grid.",
          holds_finalists(file) ? "are" : "look like"));
    outcome_.add_remarks(table);
    for (const auto& [trouble, groups] : troubles_)
      table.warnings.push_back(fmt::format(
          "{}/{}{}: {}", groups.front()->problem, groups.front()->solver,
          groups.size() > 1 ? " and " + count_text(groups.size() - 1, "other") : "", trouble));
    tails_.warn(table, selection_.file());
    return table;
  }

 private:
  struct Parts {
    std::optional<SobolIndices> whole, survival, quality;
  };

  std::string response_name() const {
    return statistic_ ? statistic_->words(outcome_.name()) : outcome_.name();
  }

  void analyse(const Cells& cells, const std::vector<SweepAxis>& axes) {
    const StoredGroup& group = selection_.file().group_of(cells.front());
    const auto report = [&](const char* trouble) { troubles_[trouble].push_back(&group); };
    const std::optional<Factorial> grid = factorial_of(axes);
    if (!grid)
      return report(
          "left out, as the options do not form a full grid. If one is a formula in another, fix "
          "that other with --where.");
    const SweptGroup swept(outcome_, cells);
    if (swept.replications == 0)
      return report("left out, as no replication has a value in all cells.");

    const GridRequest request{options_,        statistic_,         outcome_.sense(cells.front()),
                              response_name(), swept.replications, swept.reference_parts};
    const GridResponse whole =
        decompose_grid(*grid, std::bind_front(&SweptGroup::results, &swept), request);
    if (!whole.indices)
      return report(statistic_ ? "left out, as the statistic is undefined or alike in all cells."
                               : "left out, as all runs end alike or are lost.");
    if (whole.replaces_lost)
      report(
          "diverged and failed runs count as the worst other run; --scale rank needs no such "
          "guess.");
    if (whole.reference_rules)
      report(
          "the reference sample's error rules some of these intervals; more reference_samples "
          "narrow them, and more replications hardly do.");
    if (swept.replications == 1) report("with one replication, noise cannot be told from effects.");
    if (statistic_ && statistic_->is_moment() && statistic_->kind() != Statistic::Kind::geometric)
      for (const CellStatistics& one :
           cell_statistics(outcome_, cells, Confidence(usual_confidence)))
        tails_.consider(one.cell, one.law);

    Parts parts{whole.indices};
    if (swept.total.lost_share() > usual_max_lost)
      part_survival_from_quality(swept, *grid, request, parts);
    const SensitivityRow common{.group = &group, .scale = whole.scale, .counts = swept.total};
    add_indices(common, axes, parts);
    add_effects(common, axes, swept.counts, parts);
  }

  // Where many runs are lost, which options lose them hides which options matter to the rest.
  void part_survival_from_quality(const SweptGroup& swept, Factorial grid,
                                  const GridRequest& request, Parts& parts) {
    SensitivityOptions plain = options_;
    plain.scale = "linear";
    parts.survival = decompose_grid(grid, [&](std::size_t row, Shift) { return swept.losses(row); },
                                    {.options = plain, .replications = swept.replications})
                         .indices;
    for (std::size_t& row : grid.rows)
      if (swept.counts[row].lost_share() > 0.5) row = Factorial::vacant;
    const GridResponse quality =
        decompose_grid(grid, std::bind_front(&SweptGroup::survivors, &swept), request);
    parts.quality = quality.indices;
    if (quality.indices) quality_scales_.insert(quality.scale);
    parted_ = true;
  }

  template <class Pick>
  static SensitivityRow with_parts(SensitivityRow row, const Parts& parts, const Pick& pick) {
    const auto of = [&](const std::optional<SobolIndices>& part) {
      return part ? pick(*part) : Estimate{};
    };
    row.whole = of(parts.whole);
    row.survival = of(parts.survival);
    row.quality = of(parts.quality);
    return row;
  }

  void add_indices(SensitivityRow row, const std::vector<SweepAxis>& axes, const Parts& parts) {
    for (std::size_t i = 0; i < axes.size(); ++i) {
      row.option = axes[i].name;
      row.first =
          with_parts(row, parts, [&](const SobolIndices& of) { return of.first_order[i]; }).whole;
      indices_.push_back(
          with_parts(row, parts, [&](const SobolIndices& of) { return of.total[i]; }));
    }
    std::stable_sort(indices_.end() - axes.size(), indices_.end(),
                     [](const auto& a, const auto& b) { return a.whole.value > b.whole.value; });
    row = with_parts(row, parts, [](const SobolIndices& of) { return of.noise; });
    row.option = "(noise)";
    row.first = row.whole;
    indices_.push_back(row);
  }

  void add_effects(SensitivityRow row, const std::vector<SweepAxis>& axes,
                   const std::vector<Counts>& counts, const Parts& parts) {
    row.counts = {};
    for (std::size_t i = 0; i < axes.size(); ++i) {
      const std::size_t first = effects_.size();
      row.option = axes[i].name;
      for (std::size_t level = 0; level < axes[i].labels.size(); ++level) {
        row.value = axes[i].labels[level];
        effects_.push_back(
            with_parts(row, parts, [&](const SobolIndices& of) { return of.effects[i][level]; }));
      }
      for (std::size_t cell = 0; cell < counts.size(); ++cell)
        if (const int level = axes[i].levels[cell]; level != SweepAxis::none)
          effects_[first + level].counts += counts[cell];
    }
  }

  Table table_of(const std::vector<SensitivityRow>& rows, bool effects) const {
    using R = const SensitivityRow&;
    Table table;
    table.add("problem", Role::key, rows, [](R row) { return row.group->problem; });
    table.add("solver", Role::key, rows, [](R row) { return row.group->solver; });
    table.add("scale", Role::key, rows, &SensitivityRow::scale);
    table.add("option", Role::main, rows, &SensitivityRow::option);
    if (effects) table.add("value", Role::main, rows, &SensitivityRow::value);
    add_counts(table, rows, &SensitivityRow::counts);
    if (!effects) table.columns[table.columns.size() - 2].role = Role::key;

    const auto add = [&](const std::string& name, const std::string& prefix, Role role,
                         Role of_ends, auto estimate) {
      table.add(name, role, rows, [&](R row) { return (row.*estimate).value; });
      add_interval(table, prefix, of_ends, rows, [&](R row) { return (row.*estimate).interval; });
      for (Column& column : std::span(table.columns).last(3))
        column.style = effects ? Style::rounded : Style::percent;
    };
    if (effects) {
      add("effect", "ci", Role::main, Role::detail, &SensitivityRow::whole);
    } else {
      add("first_order", "first", Role::main, parted_ ? Role::extra : Role::detail,
          &SensitivityRow::first);
      add("total", "total", Role::main, Role::detail, &SensitivityRow::whole);
    }
    const Role role = parted_ ? Role::main : Role::extra;
    add("survival", "survival", role, Role::extra, &SensitivityRow::survival);
    add("quality", "quality", role, Role::extra, &SensitivityRow::quality);
    if (statistic_)
      table.add("statistic", Role::key, rows, [&](R) { return statistic_->column(); });
    return table;
  }

  void explain(Table& table, bool effects) const {
    const double level = 100 * options_.confidence;
    const std::string name = response_name();
    table.notes.push_back(
        effects
            ? fmt::format("The {} at each value, on average, less the mean of the grid, with {:g}% "
                          "intervals.",
                          name, level)
            : fmt::format("Shares of the variance of the {}{}, with {:g}% bootstrap intervals: "
                          "first_order is an option's alone, and total includes its interactions.",
                          name, statistic_ ? " from cell to cell" : "", level));
    std::set<std::string> scales;
    for (const SensitivityRow& row : indices_) scales.insert(row.scale);
    if (scales.contains("log")) table.notes.emplace_back("The log scale is in powers of ten.");
    if (scales.contains("rank"))
      table.notes.push_back(
          fmt::format("The rank scale goes from 0 for the lowest {} to 1, with diverged and failed "
                      "runs as the worst.",
                      statistic_ ? "cell" : "run"));
    if (parted_)
      table.notes.push_back(fmt::format(
          "Many runs were lost, so survival gives the {} for being lost, and quality that for the "
          "survivors of the cells that kept half of their runs{}.",
          effects ? "effect" : "total share",
          quality_scales_.empty()
              ? ""
              : fmt::format(" ({} scale)", fmt::join(quality_scales_, " or "))));
  }

  SensitivityOptions options_;
  const Selection selection_;
  const Outcome outcome_;
  std::optional<Statistic> statistic_;
  std::vector<SensitivityRow> indices_, effects_;
  std::map<std::string, std::vector<const StoredGroup*>> troubles_;
  std::set<std::string> quality_scales_;
  HeavyTails tails_;
  bool swept_ = false, parted_ = false;
};

}  // namespace

Table sensitivity(const ResultReader& file, const SensitivityOptions& options) {
  check_flags(options);
  return SensitivityMaker(file, options).table(options.effects);
}

std::pair<Table, Table> indices_and_effects(const ResultReader& file,
                                            const SensitivityOptions& options) {
  check_flags(options);
  const SensitivityMaker maker(file, options);
  return {maker.table(false), maker.table(true)};
}

}  // namespace monro
