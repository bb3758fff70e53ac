#include "analysis/tables/shown.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/tables/text.hpp"

namespace monro {

std::string shown_text(const Column& column, std::size_t row) {
  if (const auto* integers = std::get_if<Column::Integers>(&column.values))
    return std::to_string((*integers)[row]);
  if (const auto* texts = std::get_if<Column::Texts>(&column.values))
    return (*texts)[row].empty() ? "-" : printable((*texts)[row]);
  const double value = std::get<Column::Reals>(column.values)[row];
  if (column.is_label()) return option_number(value);
  if (column.style == Style::percent) return percent(value);
  if (column.style == Style::exact && std::isfinite(value)) return fmt::format("{}", value);
  return short_number(value, column.digits);
}

ShownColumn::ShownColumn(const Column& from) : column(&from), width(display_width(from.name)) {
  for (std::size_t row = 0; row < from.size(); ++row) {
    const std::string text = shown_text(from, row);
    if (row == 0) first = text;
    uniform = uniform && text == first;
    width = std::max(width, display_width(text));
  }
}

ShownTable::ShownTable(const Table& table) {
  for (const Column& column : table.columns) {
    if (column.role == Role::extra) continue;
    const ShownColumn one(column);
    const bool empty = one.uniform && one.first == "-";
    if (column.is_label() && one.uniform && (column.role != Role::setting || empty)) {
      if (!empty)
        caption += fmt::format("{}{}={}", caption.empty() ? "" : ", ", column.name, one.first);
    } else if (!(column.role == Role::context || (column.role >= Role::detail && empty) ||
                 (column.role == Role::alarm && one.uniform && one.first == "0"))) {
      columns.push_back(one);
    }
  }
}

}  // namespace monro
