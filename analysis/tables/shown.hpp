// What people see of a table, in a terminal or a paper.
#pragma once

#include "analysis/tables/table.hpp"

namespace monro {

std::string shown_text(const Column& column, std::size_t row);

struct ShownColumn {
  const Column* column;
  std::size_t width;  // of its name and texts
  bool uniform = true;
  std::string first;

  explicit ShownColumn(const Column& from);
  bool holds_text() const { return std::holds_alternative<Column::Texts>(column->values); }
};

// What all rows share is in the caption, and columns that say nothing are left out.
struct ShownTable {
  std::string caption;
  std::vector<ShownColumn> columns;

  explicit ShownTable(const Table& table);
};

}  // namespace monro
