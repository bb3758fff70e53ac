// Gathers what the page shows, from the same analyses that the commands print.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/analyses.hpp"
#include "analysis/cells/booleans.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/finalists.hpp"
#include "analysis/report/json.hpp"
#include "analysis/report/page.hpp"
#include "analysis/report/profiles.hpp"
#include "analysis/report/tuning.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "io/results/checking/damage.hpp"

namespace monro {
namespace {

// These bound the size of the page, and the time that it takes.
constexpr std::size_t most_curves = 300, most_cells_to_decompose_again = 2000,
                      most_cells_with_switch = 12'000, most_cells_with_all_digits = 2000;
constexpr std::int64_t points_per_curve = 48, report_resamples = 300,
                       most_runs_to_decompose_again = 500'000;

// The median of each of 40 equal shares of the runs, and the best and worst of them.
std::vector<double> distribution_probabilities() {
  std::vector<double> probabilities{0};
  for (int i = 0; i < 40; ++i) probabilities.push_back((2 * i + 1) / 80.0);
  probabilities.push_back(1);
  return probabilities;
}

// That of the first row, beside its value.
bool has_narrow_interval(const Table& ranking) {
  const double width = ranking.reals("value_high").front() - ranking.reals("value_low").front();
  return width < 0.01 * std::abs(ranking.reals("value").front());
}

// The options that set the task and have one value in these cells, as `only` leaves them.
std::vector<const OptionColumn*> fixed_task_of(const Selection& selection, const Cells& cells) {
  std::vector<const OptionColumn*> fixed;
  for (const std::string& name : selection.file().group_of(cells.front()).swept) {
    const OptionColumn* const column = selection.file().find_column(name);
    const auto same = [&](std::size_t cell) {
      return column->values[cell] == column->values[cells.front()];
    };
    if (Selection::sets_scenario(*column) && std::ranges::all_of(cells, same))
      fixed.push_back(column);
  }
  return fixed;
}

class ReportData {
 public:
  ReportData(const ResultReader& file, const ReportOptions& options)
      : file_(file),
        options_(options),
        selection_(file, options.where),
        outcome_(selection_, options, Outcome::Use::ranking),
        finalists_(may_hold_finalists(file)),
        tuning_(reported_tuning(selection_, options)) {
    for (const Cells& cells : selection_.groups()) {
      solvers_.insert(solver_of(cells));
      relabelled_ = relabelled_ || solver_of(cells) != file.group_of(cells.front()).solver;
    }
    std::vector<std::string> names{options.statistic};
    const bool all_rise = std::ranges::all_of(selection_.cells(), [&](std::size_t cell) {
      return outcome_.sense(cell).higher_is_better;
    });
    for (const char* name : {"median", "mean", all_rise ? "q10" : "q90", "variance"})
      if (Statistic(name).column() != Statistic(options.statistic).column() &&
          selection_.cells().size() <= most_cells_with_switch)
        names.emplace_back(name);
    for (const std::string& name : names) add_ranking(name);
    drawn_ = cells_to_draw();
    curves_ = curves_by_axis();
    for (const std::string& warning : tuning_.warnings) add_warning(warning);
  }

  const std::vector<std::string>& warnings() const { return warnings_; }

  std::string json() const {
    const ResultFacts& facts = file_.facts();
    return json_object({
        {"file", json_text(facts.path.filename().string())},
        {"version", json_text(facts.monro_version)},
        {"seed", json_text(std::to_string(facts.seed))},
        {"generator", json_text(facts.generator)},
        {"paired", fmt::format("{}", facts.common_random_numbers)},
        {"replications", std::to_string(facts.replications)},
        {"study", json_text(facts.study)},
        {"where", json_texts(options_.where)},
        {"confidence", fmt::format("{}", options_.confidence)},
        {"maxLost", fmt::format("{}", options_.max_lost)},
        {"result", json_text(outcome_.name())},
        {"booleans", json_texts(boolean_options(facts))},
        {"groups", groups()},
        {"cells", cells_},
        {"rankings", json_list(rankings_)},
        {"distributions", distributions(drawn_)},
        {"curves", curves_},
        {"warnings", json_texts(own_warnings_)},
        {"profiles", relabelled_ ? "[]" : profiles_json(selection_, options_)},
        {"finalists", fmt::format("{}", finalists_)},
        {"tuning", tuning_.json},
    });
  }

 private:
  // Of the many points that are only drawn. Values of f can differ only in their later digits.
  int digits() const {
    const auto of_error = [&](std::size_t cell) {
      return outcome_.field(cell) == ResultField::error;
    };
    return !crowded_ && std::ranges::all_of(selection_.cells(), of_error) ? 5 : 12;
  }

  void add_ranking(const std::string& name) {
    const Statistic statistic(name);
    CompareOptions options{options_};
    options.statistic = name;
    options.max_lost = options_.max_lost;
    Table table = compare(file_, options);
    if (rankings_.empty()) {
      warnings_ = table.warnings;
      cells_ = json_columns(table, {"cell", "scenario", "runs", "converged", "diverged", "failed"});
    }
    note_cells_to_draw(table);
    name_statistic_value(table, statistic.column());
    if (rankings_.empty()) crowded_ = has_narrow_interval(table);
    rankings_.push_back(json_object(
        {{"name", json_text(statistic.column())},
         {"words", json_text(statistic.words(outcome_.name()))},
         {"moment", fmt::format("{}", statistic.is_moment())},
         {"spread", fmt::format("{}", statistic.is_spread())},
         {"warnings", json_texts(table.warnings)},
         {"values", json_columns(table, {"cell", "value", "value_low", "value_high", "verdict"},
                                 selection_.cells().size() <= most_cells_with_all_digits
                                     ? all_digits
                                     : std::max(digits(), 8))},
         {"contrasts", json_columns(table, {"wins", "replications_needed"}, 3)},
         {"sensitivity", sensitivity_to(statistic.column() == "median" ? "" : name)}}));
  }

  // `tune` adds the scenario to a solver's label, which the page shows apart.
  std::string solver_of(const Cells& cells) const {
    const std::string& label = file_.group_of(cells.front()).solver;
    if (!finalists_) return label;
    std::size_t end = label.size();
    for (const OptionColumn* option : fixed_task_of(selection_, cells))
      end = std::min(end, label.rfind(fmt::format(" {}=", option->name)));
    return label.substr(0, end);
  }

  std::string groups() const {
    std::vector<std::string> all;
    for (const Cells& cells : selection_.groups()) {
      const StoredGroup& group = file_.group_of(cells.front());
      std::vector<std::string> axes, fixed;
      for (const OptionColumn* option : fixed_task_of(selection_, cells))
        fixed.push_back(json_texts({option->name, short_text(*option, cells.front())}));
      for (const SweepAxis& axis : sweep_axes(file_, cells))
        axes.push_back(json_object({{"name", json_text(axis.name)},
                                    {"labels", json_texts(axis.labels)},
                                    {"levels", fmt::format("[{}]", fmt::join(axis.levels, ","))},
                                    {"task", fmt::format("{}", axis.sets_scenario)}}));
      all.push_back(json_object({{"problem", json_text(group.problem)},
                                 {"solver", json_text(solver_of(cells))},
                                 {"fixed", json_list(fixed)},
                                 {"n", std::to_string(group.n)},
                                 {"of", json_text(outcome_.short_name(cells.front()))},
                                 {"sign", fmt::format("{}", outcome_.sense(cells.front()).loss(1))},
                                 {"cells", fmt::format("[{}]", fmt::join(cells, ","))},
                                 {"axes", json_list(axes)}}));
    }
    return json_list(all);
  }

  // Each solver's best cell in each scenario, then a middling one, then the best of the rest.
  void note_cells_to_draw(const Table& ranking) {
    const auto &cells = ranking.integers("cell"), &ranks = ranking.integers("rank");
    const auto& scenarios = ranking.integers("scenario");
    std::set<std::pair<std::int64_t, const StoredGroup*>> seen;
    for (std::size_t row = 0; row < cells.size(); ++row) {
      const std::int64_t size =
          ranks[std::ranges::upper_bound(scenarios, scenarios[row]) - scenarios.begin() - 1];
      const bool leads = seen.emplace(scenarios[row], &file_.group_of(cells[row])).second;
      const bool middling = ranks[row] == size / 4 + 1 || ranks[row] == size / 2 + 1;
      const bool chosen = tuning_.chosen.contains(cells[row]);
      const std::int64_t need = chosen ? -1
                                       : 2 * (leads      ? 0
                                              : middling ? 1
                                                         : ranks[row]) +
                                             !rankings_.empty();
      std::int64_t& least = needs_.try_emplace(cells[row], need).first->second;
      least = std::min(least, need);
    }
  }

  Cells cells_to_draw() const {
    std::vector<std::pair<std::int64_t, std::size_t>> by_need;
    by_need.reserve(needs_.size());
    for (const auto& [cell, need] : needs_) by_need.emplace_back(need, cell);
    std::ranges::sort(by_need);
    by_need.resize(std::min(by_need.size(), most_curves));
    Cells chosen;
    for (const auto& [need, cell] : by_need) chosen.push_back(cell);
    return chosen;
  }

  std::string distributions(const Cells& cells) const {
    using S = const CellStatistics&;
    const std::vector<double> probabilities = distribution_probabilities();
    const auto all =
        cell_statistics(outcome_, cells, Confidence(options_.confidence), probabilities);
    Table facts, points;
    facts.add("cell", Role::key, all, &CellStatistics::cell);
    facts.add("mean", Role::main, all, [](S s) { return s.law.moments.mean; });
    add_interval(facts, "mean", Role::main, all, [](S s) { return s.law.mean_interval; });
    facts.add("sd", Role::main, all, [](S s) { return s.law.moments.sd; });
    add_interval(facts, "sd", Role::main, all, [](S s) { return s.law.sd_interval; });
    facts.add("median", Role::main, all, [](S s) { return s.law.median.value; });
    add_interval(facts, "median", Role::main, all, [](S s) { return s.law.median.interval; });
    facts.add("heavy", Role::main, all, [](S s) { return s.law.tail != Tail::light; });
    facts.add("few", Role::main, all, [](S s) {
      FewRuns few;
      few.consider(s.law);
      Table remarks;
      few.remark(remarks, FewRuns::Concern::shown, FewRuns::Concern::shown);
      return fmt::format("{}{}", fmt::join(remarks.warnings, ""), fmt::join(remarks.notes, ""));
    });
    std::vector<Estimate> quantiles;
    for (S s : all) std::ranges::copy(s.law.quantiles, std::back_inserter(quantiles));
    points.add("value", Role::main, quantiles, &Estimate::value);
    return json_object(
        {{"shares", fmt::format("[{}]", fmt::join(probabilities, ","))},
         {"facts", json_columns(facts,
                                {"cell", "mean", "mean_low", "mean_high", "sd", "sd_low", "sd_high",
                                 "median", "median_low", "median_high", "heavy", "few"},
                                all_digits)},
         {"quantiles", json_columns(points, {"value"}, digits())}});
  }

  void add_warning(const std::string& text) {
    for (std::vector<std::string>* list : {&warnings_, &own_warnings_})
      if (!text.empty() && std::ranges::count(*list, text) == 0) list->push_back(text);
  }

  std::string curves_by_axis() {
    const std::string chosen = fmt::format("cell={}", fmt::join(drawn_, ","));
    bool rounded = false;
    const auto against = [&](const char* axis) -> std::string {
      if (!options_.of.empty() && options_.of != "error" && options_.of != "f") return "null";
      return if_recorded([&] {
        CurvesOptions options;
        options.where = {chosen};
        options.of = options_.of;
        options.against = axis;
        options.points = points_per_curve;
        const Table table = curves(file_, options);
        for (const std::string& warning : table.warnings)
          if (RoundedCells::wrote(warning) && !std::exchange(rounded, true)) add_warning(warning);
        add_warning(damage_warning(file_, selection_.cells()));
        return json_columns(table,
                            {"cell", axis == std::string("iterations") ? "iteration" : axis, "q05",
                             "q25", "median", "q75", "q95"},
                            digits());
      });
    };
    return json_object(
        {{"iterations", against("iterations")},
         {"evaluations",
          solvers_.size() > 1 || options_.budget ? against("evaluations") : "null"}});
  }

  // Of a statistic, or of the runs themselves if it is empty.
  std::string sensitivity_to(const std::string& statistic) const {
    const bool large = selection_.counts().runs() > most_runs_to_decompose_again ||
                       selection_.cells().size() > most_cells_to_decompose_again;
    if (finalists_ || (large && !rankings_.empty())) return "null";
    SensitivityOptions options{options_};
    options.statistic = statistic;
    options.resamples = report_resamples;
    const auto [indices, effects] = indices_and_effects(file_, options);
    const std::string result = Outcome(selection_, options_).name();
    return json_object(
        {{"of", json_text(statistic.empty() ? result : Statistic(statistic).words(result))},
         {"indices",
          json_columns(indices,
                       {"problem", "solver", "scale", "option", "first_order", "first_low",
                        "first_high", "total", "total_low", "total_high", "survival",
                        "survival_low", "survival_high", "quality", "quality_low", "quality_high"},
                       6)},
         {"effects",
          json_columns(effects,
                       {"problem", "solver", "option", "value", "effect", "ci_low", "ci_high"},
                       8)}});
  }

  const ResultReader& file_;
  const ReportOptions& options_;
  const Selection selection_;
  const Outcome outcome_;
  const bool finalists_;
  const ReportedTuning tuning_;
  std::set<std::string> solvers_;
  bool relabelled_ = false, crowded_ = false;
  std::vector<std::string> warnings_, rankings_;
  std::vector<std::string> own_warnings_;  // those that hold whatever the statistic
  std::string cells_, curves_;
  Cells drawn_;
  std::map<std::size_t, std::int64_t> needs_;  // by cell; the lowest are drawn
};

}  // namespace

Report report(const ResultReader& file, const ReportOptions& options) {
  check_flags(options);
  const ReportData data(file, options);
  constexpr std::string_view mark = "{{data}}";
  std::string html(report_page());
  html.replace(html.find(mark), mark.size(), data.json());
  return {html, data.warnings()};
}

}  // namespace monro
