#include "analysis/tables/shown.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/tables/text.hpp"

namespace monro {

std::string ShownColumn::text(std::size_t row) const {
  if (const auto* integers = std::get_if<Column::Integers>(&column->values))
    return std::to_string((*integers)[row]);
  if (const auto* texts = std::get_if<Column::Texts>(&column->values))
    return (*texts)[row].empty() ? "-" : printable((*texts)[row]);
  const double value = std::get<Column::Reals>(column->values)[row];
  if (column->style == Style::boolean && !std::isnan(value)) return value != 0 ? "true" : "false";
  if (column->is_label()) return option_number(value, label_digits);
  if (column->style != Style::exact) return number_text(*column, value, extra[row]);
  return std::isfinite(value) ? fmt::format("{}", value) : short_number(value);
}

ShownColumn::ShownColumn(const Column& from, ExtraDigits digits)
    : column(&from), extra(std::move(digits)), width(display_width(from.name)) {
  if (const auto* reals = std::get_if<Column::Reals>(&from.values); reals && from.is_label())
    label_digits = option_digits(*reals);
  for (std::size_t row = 0; row < from.size(); ++row) {
    const std::string text = this->text(row);
    if (row == 0) first = text;
    uniform = uniform && text == first;
    width = std::max(width, display_width(text));
  }
}

ShownTable::ShownTable(const Table& table) {
  std::vector<ExtraDigits> extra = extra_digits(table);
  for (const Column& column : table.columns) {
    if (column.role == Role::extra) continue;
    const ShownColumn one(column, std::move(extra[&column - table.columns.data()]));
    const bool empty = one.uniform && one.first == "-";
    if (column.is_label() && one.uniform && (column.role != Role::setting || empty)) {
      if (!empty)
        caption += fmt::format("{}{}={}", caption.empty() ? "" : ", ", column.name, one.first);
    } else if (!(column.role == Role::context || (column.role >= Role::detail && empty) ||
                 (column.role == Role::alarm && one.uniform && one.first == "0"))) {
      columns.insert(column.leads ? columns.begin() : columns.end(), one);
    }
  }
}

}  // namespace monro
