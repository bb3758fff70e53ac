#include "analysis/commands/winners.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "analysis/analyses.hpp"
#include "analysis/cells/selection.hpp"
#include "analysis/statistics/statistic.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::size_t most_searches_told = 8;

// The rows of one search's choice.
struct ChosenRows {
  std::vector<std::size_t> won, lost;
};

class WinnerTable {
 public:
  WinnerTable(const ResultReader& file, const TuningRecord& record, const CompareOptions& options)
      : file_(file),
        record_(record),
        statistic_(record.statistic),
        table_(compare(file, options)),
        winners_(table_.rows()) {
    const auto is_share = [](const Column& one) { return one.name == "share" && !one.is_label(); };
    if (std::ranges::any_of(table_.columns, is_share)) statistic_ = statistic_.for_share();
    find_rows();
    show_own_intervals();
    show_searched_options();
    table_.add("winner", Role::main, winners_,
               [](const RecordedSearch* search) { return search != nullptr ? "yes" : ""; });
    add_leeways();
    explain_figures(options.confidence);
    explain_winners();
    warn_of_searches(&WinnerTable::loss_warning);
    warn_of_searches(&WinnerTable::risk_warning);
    warn_of_searches(&WinnerTable::end_warning);
  }

  Winners take() && {
    Winners all{.table = std::move(table_), .statistic = statistic_};
    for (std::size_t i = 0; i < rows_.size(); ++i)
      if (!rows_[i].won.empty()) all.searches.push_back(i);
    return all;
  }

 private:
  std::int64_t lost_in(std::size_t row) const {
    return table_.integers("diverged")[row] + table_.integers("failed")[row];
  }
  std::int64_t runs_in(std::size_t row) const { return table_.integers("runs")[row]; }

  void find_rows() {
    std::map<std::int64_t, std::size_t> row_of;
    for (const std::int64_t cell : table_.integers("cell")) row_of.emplace(cell, row_of.size());
    const Column::Reals& values = table_.reals(statistic_.column());
    for (const RecordedSearch& search : record_.searches) {
      ChosenRows& rows = rows_.emplace_back();
      for (const std::int64_t cell : search.cells) {
        if (!row_of.contains(cell)) continue;
        const std::size_t row = row_of[cell];
        const bool lost = (lost_in(row) > 0 || !record_.of.empty()) && !std::isfinite(values[row]);
        (lost ? rows.lost : rows.won).push_back(row);
        if (!lost) winners_[row] = &search;
      }
    }
  }

  // Each figure's own interval matters more here than that of its difference from the best.
  void show_own_intervals() {
    const std::string statistic = statistic_.column();
    for (Column& column : table_.columns) {
      if (column.name == statistic + "_low" || column.name == statistic + "_high")
        column.role = Role::main;
      for (const char* name : {"baseline", "difference", "ratio", "ci_low", "ci_high", "wins"}) {
        if (column.name == name) column.role = Role::extra;
      }
    }
  }

  // compare() leaves out an option that the finalists agree on.
  void show_searched_options() {
    std::vector<std::string> names;
    for (const RecordedSearch& search : record_.searches) {
      for (const SearchedOption& option : search.options)
        if (std::ranges::count(names, option.name) == 0) names.push_back(option.name);
    }
    std::vector<Column>& columns = table_.columns;
    for (const std::string& name : names) {
      const auto labels_end = std::ranges::find_if_not(columns, &Column::is_label);
      const auto shown = std::find_if(columns.begin(), labels_end, [&](const Column& column) {
        return column.name == name || column.name == "option_" + name;
      });
      if (shown != labels_end) {
        shown->role = Role::setting;
        continue;
      }
      const bool taken = name == "winner" || std::ranges::count(columns, name, &Column::name) > 0;
      Column added = column_of_option(name);
      if (taken) added.name.insert(0, "option_");
      columns.insert(labels_end, std::move(added));
    }
  }

  Column column_of_option(const std::string& name) const {
    const OptionColumn* const stored = file_.find_column(name);
    const Column::Integers& cells = table_.integers("cell");
    Table one;
    if (stored != nullptr && stored->is_text()) {
      one.add(name, Role::setting, cells, [&](std::int64_t cell) { return stored->text(cell); });
    } else {
      one.add(name, Role::setting, cells,
              [&](std::int64_t cell) { return file_.setting(name, cell); });
    }
    return one.columns.front();
  }

  // OPTION_from and OPTION_to, which only winners have.
  void add_leeways() {
    std::map<std::string, std::vector<Leeway>> columns;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      for (const SearchedOption& option : record_.searches[i].options) {
        if (!option.leeway) continue;
        std::vector<Leeway>& column =
            columns.try_emplace(option.name, table_.rows(), Leeway{not_a_number, not_a_number})
                .first->second;
        for (const std::size_t row : rows_[i].won) column[row] = *option.leeway;
      }
    }
    for (const auto& [option, leeways] : columns) {
      table_.add(option + "_from", Role::extra, leeways, &Leeway::low);
      table_.add(option + "_to", Role::extra, leeways, &Leeway::high);
    }
  }

  bool has_winner() const { return std::ranges::any_of(winners_, std::identity{}); }

  void explain_figures(double confidence) {
    // compare()'s line on picking the best is beside the point: the winners were not picked here.
    std::vector<std::string>& notes = table_.notes;
    notes.erase(notes.begin());
    if (!record_.of.empty())
      notes.insert(notes.begin(),
                   fmt::format("They rank by the {}.", statistic_.words(table_.result)));
    if (!has_winner()) return;
    notes.insert(notes.begin(),
                 fmt::format("All figures are from replications that the search never saw, with "
                             "{:g}% intervals. It chose the winners beforehand, so theirs are not "
                             "optimistic. The best and tied rows cannot be told apart.",
                             100 * confidence));
    if (statistic_.is_spread())
      notes.emplace_back("Among the finalists is the search's early setting with the best median.");
    if (std::ranges::any_of(file_.facts().groups, &StoredGroup::estimates_f)) {
      notes.emplace_back(
          "The intervals and ties allow for the error of the reference sample. The winners and "
          "their ranges are by that sample's f, so for the true f any tied row may be better.");
    }
  }

  void explain_winner(const RecordedSearch& search) {
    std::vector<std::string> values, unused, spans;
    for (const SearchedOption& option : search.options) {
      if (option.value.empty()) {
        unused.push_back(option.name);
      } else {
        values.push_back(fmt::format("{} = {}", option.name, option.value));
      }
      if (const auto& leeway = option.leeway) {
        spans.push_back(fmt::format("{} from {} to {}{}", option.name, leeway->low, leeway->high,
                                    leeway->rough ? " (rough)" : ""));
      }
    }
    if (values.empty()) return;
    table_.notes.push_back(fmt::format(
        "The winner of {} has {}{}.", search.name, fmt::join(values, ", "),
        unused.empty() ? "" : fmt::format(", and no use for {}", fmt::join(unused, " or "))));
    if (spans.empty()) return;
    table_.notes.push_back(fmt::format("{} does about as well with any one of: {}.", search.name,
                                       fmt::join(spans, ", ")));
  }

  void explain_winners() {
    const auto is_open = [](const RecordedSearch& search) { return !search.options.empty(); };
    const bool few =
        std::cmp_less_equal(std::ranges::count_if(record_.searches, is_open), most_searches_told);
    std::int64_t ranges = 0, rough = 0, missing = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      if (rows_[i].won.empty()) continue;
      if (few) explain_winner(record_.searches[i]);
      for (const SearchedOption& option : record_.searches[i].options) {
        ranges += option.leeway.has_value();
        rough += option.leeway && option.leeway->rough;
        missing += option.span && !option.leeway;
      }
    }
    std::vector<std::string>& notes = table_.notes;
    if (!few && ranges > 0)
      notes.emplace_back("--format csv and the report say how far each winner's options can move.");
    if (rough > 0) {
      notes.push_back(fmt::format(
          "{} may be off by more than a tenth; more --runs sharpen it.",
          few ? "A rough range"
              : fmt::format("Of {}, {} rough. Such a range", count_text(ranges, "range"),
                            rough == 1 ? "1 is" : count_text(rough) + " are")));
    }
    if (missing > 0)
      notes.emplace_back("It takes more --runs to say how far each option can move.");
  }

  std::string losses_text(std::size_t row, const RecordedSearch& search) const {
    return fmt::format(
        "{} of {}{}", count_text(lost_in(row)), count_text(runs_in(row), "run"),
        search.cells.size() > 1 ? " in " + describe_cell(file_, table_.integers("cell")[row]) : "");
  }

  std::string loss_warning(const RecordedSearch& search, const ChosenRows& rows) const {
    if (rows.lost.empty()) return {};
    if (lost_in(rows.lost.front()) == 0)
      return fmt::format("{} has no winner in {}: its {} is not finite.", search.name,
                         count_text(std::ssize(rows.lost), "scenario"),
                         statistic_.words(table_.result));
    return fmt::format(
        "{} has no winner{}: {} lost {}.{}", search.name,
        rows.won.empty() ? "" : " in " + count_text(std::ssize(rows.lost), "scenario"),
        search.options.empty() ? "it" : "the best setting that the search found",
        losses_text(rows.lost.front(), search), search.options.empty() ? "" : " Try other ranges.");
  }

  std::string risk_warning(const RecordedSearch& search, const ChosenRows& rows) const {
    for (const std::size_t row : rows.won) {
      if (1.0 * lost_in(row) / runs_in(row) > record_.max_lost)
        return fmt::format("the winner of {} lost {}, which is more than --max-lost {:g}.",
                           search.name, losses_text(row, search), record_.max_lost);
    }
    return {};
  }

  std::string end_warning(const RecordedSearch& search, const ChosenRows& rows) const {
    std::vector<std::string> ends;
    for (const SearchedOption& option : search.options) {
      const auto& span = option.span;
      if (!span || span->open_end.empty()) continue;
      ends.push_back(statistic_.is_spread()
                         ? fmt::format("{} = {}", option.name, option.value)
                         : fmt::format("{} {} {}", option.name, span->open_end,
                                       span->open_end == "below" ? span->from : span->to));
    }
    if (ends.empty() || rows.won.empty()) return {};
    if (!statistic_.is_spread())
      return fmt::format("the best of {} lies at the end of a range: try {}.", search.name,
                         fmt::join(ends, " and "));
    // Going on would often only make the solver move less.
    return fmt::format("the least {} of {} lies at the end of a range, so the range has set {}.",
                       statistic_.column(), search.name, fmt::join(ends, " and "));
  }

  void warn_of_searches(std::string (WinnerTable::*warning)(const RecordedSearch&,
                                                            const ChosenRows&) const) {
    std::size_t count = 0;
    for (std::size_t i = 0; i < rows_.size(); ++i) {
      std::string text = (this->*warning)(record_.searches[i], rows_[i]);
      if (!text.empty() && ++count <= most_searches_told)
        table_.warnings.push_back(std::move(text));
    }
    if (count <= most_searches_told) return;
    const auto more = static_cast<std::int64_t>(count - most_searches_told);
    table_.warnings.back() +=
        fmt::format(" Likewise in {} more search{}.", count_text(more), more == 1 ? "" : "es");
  }

  const ResultReader& file_;
  const TuningRecord& record_;
  Statistic statistic_;
  Table table_;
  std::vector<const RecordedSearch*> winners_;  // by row
  std::vector<ChosenRows> rows_;                // by search
};

}  // namespace

Winners winners_of(const ResultReader& file, const TuningRecord& record,
                   const std::vector<std::string>& where, double confidence) {
  CompareOptions options;
  options.where = where;
  options.confidence = confidence;
  options.of = record.of;
  options.statistic = record.statistic;
  options.max_lost = record.max_lost;
  return WinnerTable(file, record, options).take();
}

}  // namespace monro
