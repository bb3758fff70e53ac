// Gathers what the page shows, from the same analyses that the commands print.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/analyses.hpp"
#include "analysis/cells/booleans.hpp"
#include "analysis/cells/finalists.hpp"
#include "analysis/report/json.hpp"
#include "analysis/report/page.hpp"
#include "analysis/report/profiles.hpp"
#include "analysis/report/quantities.hpp"
#include "analysis/report/sensitivity.hpp"
#include "analysis/report/solutions.hpp"
#include "analysis/report/tuning.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/tuning_record.hpp"

namespace monro {
namespace {

// These bound the size of the page, and the time that it takes.
constexpr std::size_t most_curves = 300, most_measures = 8, most_cells_to_decompose_again = 2000,
                      most_cells_with_switch = 12'000, most_cells_with_all_digits = 2000;
constexpr std::int64_t report_resamples = 300, most_runs_to_decompose_again = 500'000;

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
        selection_(cells_with_result(file, options)),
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
      if (outcome_.statistic(name).column() != outcome_.statistic(options.statistic).column() &&
          !outcome_.is_share() && selection_.cells().size() <= most_cells_with_switch)
        names.emplace_back(name);
    for (const std::string& name : names) add_ranking(name);
    const Cells drawn = cells_to_draw();
    add_quantities(drawn);
    unless_refused(
        [&] { solutions_ = solutions_json(file, drawn, Confidence(options.confidence)); });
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
        {"formula", fmt::format("{}", outcome_.is_formula())},
        {"booleans", json_texts(boolean_options(facts))},
        {"groups", groups()},
        {"cells", cells_},
        {"rankings", json_list(rankings_)},
        {"shares", fmt::format("[{}]", fmt::join(distribution_probabilities(), ","))},
        {"quantities", json_list(quantities_)},
        {"measuresLeftOut", json_texts(measures_left_out_)},
        {"solutions", solutions_},
        {"warnings", json_texts(own_warnings_)},
        {"profiles",
         relabelled_ || outcome_.is_formula() ? "[]" : profiles_json(selection_, options_)},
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
    const Statistic statistic = outcome_.statistic(name);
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
         {"share", fmt::format("{}", statistic.is_share())},
         {"warnings", json_texts(table.warnings)},
         {"values", json_columns(table, {"cell", "value", "value_low", "value_high", "verdict"},
                                 selection_.cells().size() <= most_cells_with_all_digits
                                     ? all_digits
                                     : std::max(digits(), 8))},
         {"contrasts", json_columns(table, {"wins", "replications_needed"}, 3)},
         {"sensitivity",
          sensitivity_to(statistic.column() == "median" || statistic.is_share() ? "" : name)}}));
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
                                 {"residual", fmt::format("{}", group.residual)},
                                 {"n", std::to_string(group.n)},
                                 {"of", json_text(outcome_.short_name(cells.front()))},
                                 {"sign", fmt::format("{}", outcome_.sense(cells.front()).loss(1))},
                                 {"cells", fmt::format("[{}]", fmt::join(cells, ","))},
                                 {"sampled", sampled_json(file_, cells)},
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

  void add_warning(const std::string& text) {
    for (std::vector<std::string>* list : {&warnings_, &own_warnings_})
      if (!text.empty() && std::ranges::count(*list, text) == 0) list->push_back(text);
  }

  // A part beside the result, which the page can do without if its data is damaged.
  template <class Add>
  void unless_refused(const Add& add) {
    try {
      add();
    } catch (const NotAvailable&) {
      return;  // a measure that these cells lack
    } catch (const InputError& error) {
      add_warning(error.what());
    }
  }

  // The result, and then the measures, which share the room for as many cells again.
  void add_quantities(Cells cells) {
    const OptionColumn* const batch_size = file_.find_column("batch_size");
    const bool by_evaluations = solvers_.size() > 1 || options_.budget ||
                                (batch_size != nullptr && takes_several_values(*batch_size));
    std::vector<std::string> warnings, names;
    quantities_.push_back(
        quantity_json({outcome_, options_, cells, digits(), by_evaluations}, warnings));
    for (const Measure& measure : file_.facts().measures)
      if (measure.name != options_.of)
        (names.size() < most_measures ? names : measures_left_out_).push_back(measure.name);
    if (!names.empty()) cells.resize(std::min(cells.size(), most_curves / names.size()));
    for (const std::string& name : names) {
      OutcomeOptions options;
      options.where = {fmt::format("cell={}", fmt::join(cells, ","))};
      options.of = name;
      options.confidence = options_.confidence;
      unless_refused([&] {
        const Selection having = cells_with_result(file_, options);
        quantities_.push_back(quantity_json(
            {Outcome(having, options), options, having.cells(), 9, by_evaluations}, warnings));
      });
    }
    for (const std::string& warning : warnings) add_warning(warning);
    add_warning(damage_warning(file_, selection_.cells()));
  }

  // Of a statistic, or of the runs themselves if it is empty.
  std::string sensitivity_to(const std::string& statistic) const {
    const bool large = selection_.counts().runs() > most_runs_to_decompose_again ||
                       selection_.cells().size() > most_cells_to_decompose_again;
    if (finalists_ || (large && !rankings_.empty())) return "null";
    SensitivityOptions options{options_};
    options.statistic = statistic;
    options.resamples = report_resamples;
    const std::string result = Outcome(selection_, options_).name();
    return sensitivity_json(file_, options,
                            statistic.empty() ? result : Statistic(statistic).words(result));
  }

  const ResultReader& file_;
  const ReportOptions& options_;
  const Selection selection_;
  const Outcome outcome_;
  const bool finalists_;
  const ReportedTuning tuning_;
  std::set<std::string> solvers_;
  bool relabelled_ = false, crowded_ = false;
  std::vector<std::string> warnings_, rankings_, quantities_, measures_left_out_;
  std::vector<std::string> own_warnings_;  // those that hold whatever the statistic
  std::string cells_, solutions_ = "[]";
  std::map<std::size_t, std::int64_t> needs_;  // by cell; the lowest are drawn
};

// A tuned file opens on the result that it was tuned for.
ReportOptions with_tuned_result(const ResultReader& file, ReportOptions options) {
  if (const auto record = read_tuning_record(file); record && options.of.empty() && !options.budget)
    options.of = record->of;
  return options;
}

}  // namespace

Report report(const ResultReader& file, const ReportOptions& options) {
  check_flags(options);
  const ReportOptions shown = with_tuned_result(file, options);
  const ReportData data(file, shown);
  constexpr std::string_view mark = "{{data}}";
  std::string html(report_page());
  html.replace(html.find(mark), mark.size(), data.json());
  return {html, data.warnings()};
}

}  // namespace monro
