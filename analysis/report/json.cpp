#include "analysis/report/json.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "analysis/tables/text.hpp"

namespace monro {
namespace {

std::string json_values(const Column::Integers& values) {
  return fmt::format("[{}]", fmt::join(values, ","));
}

std::string json_values(const Column::Texts& values) {
  std::map<std::string_view, std::int64_t> positions;
  std::vector<std::string> texts;
  Column::Integers at;
  for (const std::string& text : values) {
    const auto [entry, is_new] = positions.try_emplace(text, texts.size());
    if (is_new) texts.push_back(text);
    at.push_back(entry->second);
  }
  return json_object({{"texts", json_texts(texts)}, {"at", json_values(at)}});
}

}  // namespace

// JavaScript reads 1e999 as Infinity, which JSON has no name for.
std::string json_values(const Column::Reals& values, int digits) {
  std::string list;
  for (const double value : values) {
    if (!list.empty()) list += ',';
    if (std::isfinite(value)) {
      fmt::format_to(std::back_inserter(list), "{:.{}g}", value, digits);
    } else {
      list += std::isnan(value) ? "null" : value > 0 ? "1e999" : "-1e999";
    }
  }
  return '[' + list + ']';
}

std::string json_list(const std::vector<std::string>& items) {
  return fmt::format("[{}]", fmt::join(items, ","));
}

std::string json_texts(const std::vector<std::string>& texts) {
  std::vector<std::string> quoted(texts.size());
  std::ranges::transform(texts, quoted.begin(), json_text);
  return json_list(quoted);
}

std::string json_object(std::initializer_list<std::pair<std::string_view, std::string>> members) {
  std::string object;
  for (const auto& [name, value] : members)
    fmt::format_to(std::back_inserter(object), "{}\"{}\":{}", object.empty() ? "" : ",", name,
                   value);
  return '{' + object + '}';
}

void name_statistic_value(Table& ranking, const std::string& statistic) {
  std::erase_if(ranking.columns, [](const Column& column) {
    return column.is_label() && column.name != "cell" && column.name != "runs";
  });
  for (Column& column : ranking.columns)
    if (column.name.starts_with(statistic)) column.name.replace(0, statistic.size(), "value");
}

std::string json_columns(const Table& table, std::initializer_list<std::string_view> names,
                         int digits) {
  Table chosen;
  for (const Column& column : table.columns)
    if (std::ranges::count(names, column.name) > 0) chosen.columns.push_back(column);
  return json_columns(chosen, digits);
}

std::string json_columns(const Table& table, int digits) {
  std::vector<std::string> members;
  for (const Column& column : table.columns) {
    const auto* reals = std::get_if<Column::Reals>(&column.values);
    const auto* texts = std::get_if<Column::Texts>(&column.values);
    members.push_back(json_text(column.name) + ':' +
                      (reals   ? json_values(*reals, digits)
                       : texts ? json_values(*texts)
                               : json_values(std::get<Column::Integers>(column.values))));
  }
  return fmt::format("{{{}}}", fmt::join(members, ","));
}

}  // namespace monro
