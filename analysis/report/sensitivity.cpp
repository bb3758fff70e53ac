#include "analysis/report/sensitivity.hpp"

#include <fmt/format.h>

#include <charconv>

#include "analysis/commands/sensitivity.hpp"
#include "analysis/report/json.hpp"
#include "analysis/tables/text.hpp"

namespace monro {

std::string sensitivity_json(const ResultReader& file, const SensitivityOptions& options,
                             const std::string& of) {
  const Sensitivity found = sensitivity_tables(file, options);
  return json_object(
      {{"of", json_text(of)},
       {"indices",
        json_columns(found.indices,
                     {"problem", "solver", "scale", "option", "first_order", "first_low",
                      "first_high", "total", "total_low", "total_high", "survival", "survival_low",
                      "survival_high", "quality", "quality_low", "quality_high"},
                     6)},
       {"effects", json_columns(found.effects,
                                {"problem", "solver", "option", "value", "at", "from", "to",
                                 "effect", "ci_low", "ci_high"},
                                8)},
       {"ranges", json_columns(found.ranges, all_digits)},
       {"rangesOf", json_text(found.ranges.result)},
       {"pairs", json_columns(found.pairs, 6)},
       {"map", json_columns(found.map, all_digits)},
       {"advice", json_text(found.advice)},
       {"warnings", json_texts(found.indices.warnings)},
       {"leftOut", json_texts(found.left_out)}});
}

std::string sampled_json(const ResultReader& file, const Cells& cells) {
  std::vector<std::string> all;
  for (const OpenRange& range : file.group_of(cells.front()).design.ranges) {
    const OptionColumn& column = *file.find_column(range.name);
    Column::Reals values;
    values.reserve(cells.size());
    for (const std::size_t cell : cells) {
      double& value = values.emplace_back(column.values[cell]);
      // It is text where another solver has a choice of that name.
      if (const std::string text = column.is_text() ? column.text(cell) : ""; !text.empty())
        std::from_chars(text.data(), text.data() + text.size(), value);
    }
    const int digits = range.whole ? all_digits : range.shown_digits();
    all.push_back(json_object({{"name", json_text(range.name)},
                               {"from", fmt::format("{}", range.from)},
                               {"to", fmt::format("{}", range.to)},
                               {"log", fmt::format("{}", range.logarithmic)},
                               {"whole", fmt::format("{}", range.whole)},
                               {"digits", std::to_string(range.shown_digits())},
                               {"values", json_values(values, digits)}}));
  }
  return json_list(all);
}

}  // namespace monro
