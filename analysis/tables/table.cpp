#include "analysis/tables/table.hpp"

#include <algorithm>
#include <stdexcept>

namespace monro {

std::size_t Column::size() const {
  return std::visit([](const auto& all) { return all.size(); }, values);
}

void Table::add(Column column) {
  for (Column& earlier : columns)
    if (earlier.is_label() && earlier.name == column.name) earlier.name.insert(0, "option_");
  columns.push_back(std::move(column));
}

void Table::append(const Table& more) {
  if (columns.empty()) {
    columns = more.columns;
  } else {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      std::visit(
          [&]<class Values>(Values& all) {
            const auto& added = std::get<Values>(more.columns.at(i).values);
            all.insert(all.end(), added.begin(), added.end());
          },
          columns[i].values);
    }
  }
  append_remarks(more);
}

void Table::append_remarks(const Table& more) {
  if (result.empty()) result = more.result;
  for (const auto list : {&Table::notes, &Table::warnings})
    for (const std::string& remark : more.*list)
      if (std::ranges::find(this->*list, remark) == (this->*list).end())
        (this->*list).push_back(remark);
}

Table Table::take(std::span<const std::size_t> positions) const {
  Table taken{.notes = notes, .warnings = warnings, .result = result};
  for (const Column& column : columns) {
    std::visit(
        [&](const auto& all) {
          taken.add(column.name, column.role, positions, [&](std::size_t i) { return all[i]; });
        },
        column.values);
    taken.columns.back().style = column.style;
    taken.columns.back().digits = column.digits;
    taken.columns.back().partner = column.partner;
    taken.columns.back().leads = column.leads;
  }
  return taken;
}

const Column& Table::column(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &Column::name);
  if (found == columns.end()) throw std::out_of_range("no column " + std::string(name));
  return *found;
}

const Column::Integers& Table::integers(std::string_view name) const {
  return std::get<Column::Integers>(column(name).values);
}

const Column::Reals& Table::reals(std::string_view name) const {
  return std::get<Column::Reals>(column(name).values);
}

const Column::Texts& Table::texts(std::string_view name) const {
  return std::get<Column::Texts>(column(name).values);
}

}  // namespace monro
