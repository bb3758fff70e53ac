#include "io/data/levels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/data/numbers.hpp"

namespace monro {

Levels::Levels(const std::vector<std::string>& known, std::optional<char> decimal)
    : decimal_(decimal) {
  for (const std::string& level : known) numbers_.emplace(level, numbers_.size());
}

std::string Levels::spelling_of(std::string_view cell) const {
  const std::optional<CsvNumber> number = parse_csv_number(cell, decimal_);
  return number ? fmt::to_string(number->value) : std::string(cell);
}

std::optional<int> Levels::find(std::string_view cell) const {
  // With decimal commas, "1.234" is not the level of that spelling.
  const bool may_differ = decimal_ == ',' && cell.find('.') != std::string_view::npos;
  auto found = may_differ ? numbers_.end() : numbers_.find(cell);
  if (found == numbers_.end()) found = numbers_.find(spelling_of(cell));
  return found == numbers_.end() ? std::nullopt : std::optional(found->second);
}

int Levels::find_or_add(std::string_view cell) {
  if (const std::optional<int> number = find(cell)) return *number;
  return numbers_.emplace(spelling_of(cell), numbers_.size()).first->second;
}

std::vector<std::string> Levels::sorted() const {
  std::vector<std::string> levels;
  levels.reserve(size());
  for (const auto& entry : numbers_) levels.push_back(entry.first);
  const auto number = [](const std::string& level) { return parse_csv_number(level, '.'); };
  if (std::ranges::all_of(levels, [&](const auto& level) { return number(level).has_value(); }))
    std::ranges::stable_sort(levels, {}, [&](const auto& level) { return number(level)->value; });
  return levels;
}

void spread_levels(DataTable& table, const std::vector<const Levels*>& levels) {
  const std::vector<DataColumn>& columns = table.layout.columns;
  const std::size_t response = columns.size() - 1;
  std::vector<std::vector<int>> places(columns.size());  // in sorted order, by number
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const DataColumn& column = columns[j];
    if (column.levels.empty() || j == response) table.names.push_back(column.name);
    places[j].resize(column.levels.size());
    for (int place = 0; place < std::ssize(column.levels); ++place) {
      places[j][levels[j]->number_of(column.levels[place])] = place;
      if (place > 0 && j != response)
        table.names.push_back(column.name + "=" + column.levels[place]);
    }
  }
  if (std::ranges::all_of(places, &std::vector<int>::empty)) return;

  // In place, unless the rows grow.
  const std::size_t rows = table.values.size() / columns.size(), width = table.names.size();
  std::vector<double> wider(width > columns.size() ? rows * width : 0), row(columns.size());
  auto to = wider.empty() ? table.values.begin() : wider.begin();
  for (std::size_t i = 0; i < rows; ++i) {
    std::copy_n(&table.values[i * row.size()], row.size(), row.begin());
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (places[j].empty()) {
        *to++ = row[j];
        continue;
      }
      const int place = places[j][static_cast<std::size_t>(row[j])];
      if (j == response) *to++ = place;
      for (int other = 1; j != response && other < std::ssize(places[j]); ++other)
        *to++ = other == place ? 1 : 0;
    }
  }
  if (!wider.empty()) table.values = std::move(wider);
  table.values.resize(rows * width);
}

}  // namespace monro
