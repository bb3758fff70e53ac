#include "analysis/commands/sensitivity.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <set>

#include "analysis/cells/booleans.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/finalists.hpp"
#include "analysis/commands/sensitivity_of_ranges.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

struct SensitivityRow {
  const StoredGroup* group;
  std::string scale, option, value;
  Counts counts;
  Estimate first;                     // of an index
  Estimate whole, survival, quality;  // total indices, or main effects
  Interval slice;                     // of a range
  double middle = not_a_number;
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
    for (const Cells& cells : selection_.groups())
      within_memory(file, [&] { analyse(SweptGroup(outcome_, cells, booleans)); });
  }

  // Not where runs are merely lost, alike or yet to come.
  bool has_unfit_cells() const { return unfit_; }
  const Selection& selection() const { return selection_; }

  Sensitivity tables() const {
    Sensitivity found{table(false), table(true)};
    ranges_.fill_in(found, ranking_statistic().words(outcome_.name()));
    found.left_out = sentences(left_out_);
    Table remarks;
    if (const ResultReader& file = selection_.file(); swept_ && may_hold_finalists(file))
      remarks.warnings.push_back(fmt::format(
          "these cells {} the finalists of `monro tune`, which are chosen for doing alike, so they "
          "do not tell which options matter. Its ranges do, or a grid.",
          holds_finalists(file) ? "are" : "look like"));
    outcome_.add_remarks(remarks);
    remarks.append_remarks({.warnings = found.left_out});
    remarks.append_remarks({.warnings = sentences(troubles_)});
    tails_.warn(remarks, selection_.file());
    found.indices.append_remarks(remarks);
    found.effects.append_remarks(remarks);
    return found;
  }

 private:
  using Troubles = std::map<std::string, std::vector<const StoredGroup*>>;
  struct Parts {
    std::optional<SobolIndices> whole, survival, quality;
  };

  std::string response_name() const {
    return statistic_ ? statistic_->words(outcome_.name()) : outcome_.name();
  }

  Statistic ranking_statistic() const { return statistic_.value_or(outcome_.statistic("median")); }

  static std::vector<std::string> sentences(const Troubles& troubles) {
    std::vector<std::string> all;
    for (const auto& [trouble, groups] : troubles)
      all.push_back(fmt::format(
          "{}/{}{}: {}", groups.front()->problem, groups.front()->solver,
          groups.size() > 1 ? " and " + count_text(groups.size() - 1, "other") : "", trouble));
    return all;
  }

  // The logarithm of f would depend on a constant in it. Its spreads do not.
  SensitivityOptions options_for(const SweptGroup& swept) const {
    SensitivityOptions options = options_;
    const bool is_level = !statistic_ || !(statistic_->is_spread() ||
                                           statistic_->kind() == Statistic::Kind::geometric);
    if (options.scale == "auto" && is_level && outcome_.moves_with_f(swept.cells.front()))
      options.scale = "rank";
    return options;
  }

  void analyse(const SweptGroup& swept) {
    const StoredGroup& group = swept.stored();
    if (swept.axes.empty() && !group.design) return;
    swept_ = true;
    const auto leave_out = [&](const std::string& why, bool unfit = false) {
      left_out_["left out, as " + why].push_back(&group);
      unfit_ = unfit_ || unfit;
    };
    if (group.design && swept.chosen_points < 2)
      return leave_out(
          "under two points of the design have all their cells here; keep more of its ranges, or "
          "run a design over the narrower ones.",
          true);
    if (group.design && swept.points < 2)
      return leave_out("under two points have a replication with a value in all their cells.");
    if (!swept.grid)
      return leave_out("the options do not form a full grid; pick cells that do with --where.",
                       true);
    if (swept.replications == 0) return leave_out("no replication has a value in all cells.");

    const SensitivityOptions options = options_for(swept);
    const GridRequest request{
        options,         statistic_,         outcome_.sense(swept.cells.front()),
        response_name(), swept.replications, swept.reference_parts};
    const GridResponse whole =
        decompose_grid(*swept.grid, std::bind_front(&SweptGroup::results, &swept), request);
    if (!whole.indices)
      return leave_out(statistic_ ? "the statistic is undefined or alike in all cells."
                                  : "all runs end alike or are lost.");
    note_troubles(swept, whole, *whole.indices);

    Parts parts{whole.indices};
    part_survival_from_quality(swept, *swept.grid, request, parts);
    const SensitivityRow common{.group = &group, .scale = whole.scale, .counts = swept.total};
    add_indices(common, swept.axes, parts);
    add_effects(common, swept, parts);
    if (group.design) ranges_.add(swept, whole.scale, *whole.indices, ranking_statistic());
  }

  void note_troubles(const SweptGroup& swept, const GridResponse& whole,
                     const SobolIndices& indices) {
    const auto report = [&](const std::string& text) {
      troubles_[text].push_back(&swept.stored());
    };
    const Design& design = swept.stored().design;
    if (whole.replaces_lost)
      report(
          "diverged and failed runs count as the worst other run; --scale rank needs no such "
          "guess.");
    if (whole.reference_rules)
      report(
          "the reference sample's error rules some of these intervals; more reference_samples "
          "narrow them, and more replications hardly do.");
    if (std::isnan(indices.noise.value))
      report(swept.replications == 1
                 ? "with one replication, noise cannot be told from effects."
                 : "with under 4 replications, a spread's noise cannot be told from effects.");
    if (statistic_ && indices.noise.value >= 0.5)
      report(
          "sampling error is most of how the statistic differs from cell to cell; its indices need "
          "more replications.");
    if (design && !indices.allows_for_replications && options_.resamples > 0)
      report(
          "the intervals allow for the points alone, as the replications are too few to show their "
          "error.");
    constexpr std::size_t enough_points = 64;
    if (design && swept.points < enough_points)
      report(fmt::format("with under {} points, the intervals cover less often than they say.",
                         enough_points));
    else if (indices.few_points_rule)
      report(
          "a few points rule the variance, so the intervals may well miss; --scale rank bounds "
          "their weight.");
    if (swept.points < swept.chosen_points)
      report(fmt::format("only {} of {} count, in {}; the others lack values.",
                         count_text(swept.points), count_text(swept.chosen_points, "point"),
                         count_text(swept.replications, "replication")));
    if (swept.chosen_points < design.points)
      report(
          fmt::format("only {} of {} have all their cells here, and the indices are for the ranges "
                      "that those span.",
                      count_text(swept.chosen_points), count_text(design.points, "point")));
    if (statistic_ && statistic_->is_moment() && statistic_->kind() != Statistic::Kind::geometric)
      for (const CellStatistics& one :
           cell_statistics(outcome_, swept.cells, Confidence(usual_confidence)))
        tails_.consider(one.cell, one.law);
  }

  // Where many runs are lost, which options lose them hides which options matter to the rest. With
  // a target, that goes for all runs that never reach it.
  void part_survival_from_quality(const SweptGroup& swept, Factorial grid,
                                  const GridRequest& request, Parts& parts) {
    std::vector<double> shares;
    for (std::size_t row = 0; row < swept.cells.size(); ++row)
      shares.push_back(outcome_.is_cost() ? moments_of(swept.losses(row)).mean
                                          : swept.counts[row].lost_share());
    if ((outcome_.is_cost() ? moments_of(shares).mean : swept.total.lost_share()) <= usual_max_lost)
      return;
    SensitivityOptions plain = options_;
    plain.scale = "linear";
    parts.survival = decompose_grid(grid, [&](std::size_t row, Shift) { return swept.losses(row); },
                                    {.options = plain, .replications = swept.replications})
                         .indices;
    for (std::vector<std::size_t>* rows : {&grid.rows, &grid.mixed})
      std::ranges::replace_if(
          *rows, [&](std::size_t row) { return shares[row] > 0.5; }, Factorial::vacant);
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

  void add_effects(SensitivityRow row, const SweptGroup& swept, const Parts& parts) {
    const std::vector<SweepAxis>& axes = swept.axes;
    const std::size_t lists = axes.size() - swept.ranges.size();
    row.counts = {};
    for (std::size_t i = 0; i < axes.size(); ++i) {
      const std::size_t first = effects_.size();
      row.option = axes[i].name;
      for (std::size_t level = 0; level < axes[i].labels.size(); ++level) {
        row.value = axes[i].labels[level];
        if (i >= lists) {
          row.slice = swept.ranges[i - lists].slices[level];
          row.middle = swept.ranges[i - lists].middle(level);
        }
        effects_.push_back(
            with_parts(row, parts, [&](const SobolIndices& of) { return of.effects[i][level]; }));
      }
      for (std::size_t cell = 0; cell < swept.counts.size(); ++cell)
        if (const int level = axes[i].levels[cell]; level != SweepAxis::none)
          effects_[first + level].counts += swept.counts[cell];
    }
  }

  Table table(bool effects) const {
    const std::vector<SensitivityRow>& rows = effects ? effects_ : indices_;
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
    if (effects && !ranges_.empty()) {
      table.add("at", Role::extra, rows, &SensitivityRow::middle);
      table.add("from", Role::extra, rows, [](R row) { return row.slice.low; });
      table.add("to", Role::extra, rows, [](R row) { return row.slice.high; });
    }
    table.result = outcome_.name();
    if (!swept_) table.notes.emplace_back("No option takes more than one value in these cells.");
    if (!rows.empty()) explain(table, effects);
    return table;
  }

  void explain(Table& table, bool effects) const {
    const double level = 100 * options_.confidence;
    const std::string name = response_name();
    table.notes.push_back(
        effects
            ? fmt::format("The {} {}, on average, less the mean of {}, with {:g}% intervals.", name,
                          ranges_.empty() ? "at each value" : "in the slice around each value",
                          ranges_.empty() ? "the grid" : "all", level)
            : fmt::format("Shares of the variance of the {}{}, with {:g}% intervals: "
                          "first_order is an option's alone, and total includes its interactions.",
                          name, statistic_ ? " from cell to cell" : "", level));
    if (statistic_ && !effects)
      table.notes.emplace_back(
          "They leave out the noise, which is the share of sampling error in the cells' "
          "estimates.");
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
          "Many runs {}, so survival gives the {} for being lost, and quality that for the "
          "survivors of the cells that kept half of their runs{}.",
          outcome_.is_cost() ? "miss the target, which counts as being lost" : "were lost",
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
  RangeFindings ranges_;
  Troubles left_out_, troubles_;
  std::set<std::string> quality_scales_;
  HeavyTails tails_;
  bool swept_ = false, parted_ = false, unfit_ = false;
};

}  // namespace

Table sensitivity(const ResultReader& file, const SensitivityOptions& options) {
  check_flags(options);
  const SensitivityMaker maker(file, options);
  Sensitivity found = maker.tables();
  if (found.indices.rows() == 0 && maker.has_unfit_cells()) {
    if (const std::string& remark = maker.selection().remark(); !remark.empty())
      found.left_out.push_back(capitalised(remark));
    throw NotAvailable(fmt::format("{}", fmt::join(found.left_out, " ")));
  }
  return std::move(options.effects ? found.effects : found.indices);
}

Sensitivity sensitivity_tables(const ResultReader& file, const SensitivityOptions& options) {
  check_flags(options);
  return SensitivityMaker(file, options).tables();
}

}  // namespace monro
