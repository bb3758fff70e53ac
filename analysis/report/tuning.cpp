#include "analysis/report/tuning.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <cmath>

#include "analysis/commands/winners.hpp"
#include "analysis/report/json.hpp"
#include "analysis/statistics/statistic.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

std::string searched_option_json(const SearchedOption& option) {
  const auto& span = option.span;
  const auto& leeway = option.leeway;
  return json_object(
      {{"name", json_text(option.name)},
       {"value", json_text(option.value)},
       {"searched", span ? fmt::format("[{},{}]", span->from, span->to) : "null"},
       {"log", fmt::format("{}", span && span->logarithmic)},
       {"range", leeway ? fmt::format("[{},{}]", leeway->low, leeway->high) : "null"},
       {"rough", fmt::format("{}", leeway && leeway->rough)}});
}

// With each finalist's values of the options, since a group's axes lack those that they agree on.
std::string search_json(const Selection& selection, const RecordedSearch& search) {
  const ResultReader& file = selection.file();
  std::vector<std::string> options, finalists;
  options.reserve(search.options.size());
  for (const SearchedOption& option : search.options)
    options.push_back(searched_option_json(option));
  const StoredGroup* previous = nullptr;
  for (const std::size_t chosen : search.cells) {
    if (chosen >= file.facts().cells || &file.group_of(chosen) == previous) continue;
    previous = &file.group_of(chosen);
    for (std::size_t i = 0; i < previous->cell_count; ++i) {
      const std::size_t cell = previous->first_cell + i;
      std::vector<std::string> values;
      for (const SearchedOption& option : search.options) {
        const OptionColumn* const column = file.find_column(option.name);
        values.push_back(column != nullptr ? column->text(cell) : "");
      }
      finalists.push_back(fmt::format("[{},{}]", cell, json_texts(values)));
    }
  }
  return json_object({{"cells", fmt::format("[{}]", fmt::join(search.cells, ","))},
                      {"options", json_list(options)},
                      {"finalists", json_list(finalists)}});
}

}  // namespace

ReportedTuning reported_tuning(const Selection& selection, const ReportOptions& options) {
  const std::optional<TuningRecord> record = read_tuning_record(selection.file());
  if (!record) return {};
  Winners winners = winners_of(selection.file(), *record, options.where, options.confidence);
  Table& table = winners.table;
  const Statistic& statistic = winners.statistic;
  name_statistic_value(table, statistic.column());
  std::vector<std::string> searches;
  searches.reserve(record->searches.size());
  std::set<std::int64_t> chosen;
  for (const RecordedSearch& search : record->searches) {
    searches.push_back(search_json(selection, search));
    chosen.insert(search.cells.begin(), search.cells.end());
  }
  std::vector<std::string> without_f_star;
  for (const std::size_t cell : selection.cells())
    if (std::isnan(selection.file().f_star(cell))) without_f_star.push_back(std::to_string(cell));
  return {
      json_object(
          {{"words", json_text(statistic.words(record->of.empty() ? "{result}" : table.result))},
           {"of", json_text(record->of)},
           {"share", fmt::format("{}", statistic.is_share())},
           {"withoutFStar", json_list(without_f_star)},
           {"spread", fmt::format("{}", statistic.is_spread())},
           {"runs", std::to_string(record->runs)},
           {"estimated", fmt::format("{}", std::ranges::any_of(selection.file().facts().groups,
                                                               &StoredGroup::estimates_f))},
           {"searches", json_list(searches)},
           {"rows", json_columns(table,
                                 {"cell", "value", "value_low", "value_high", "runs", "diverged",
                                  "failed", "winner"},
                                 all_digits)}}),
      table.warnings, chosen};
}

}  // namespace monro
