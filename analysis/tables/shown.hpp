// What people see of a table, in a terminal or a paper.
#pragma once

#include "analysis/tables/digits.hpp"

namespace monro {

struct ShownColumn {
  const Column* column;
  ExtraDigits extra;
  int label_digits = 0;
  std::size_t width;  // of its name and texts
  bool uniform = true;
  std::string first;

  ShownColumn(const Column& from, ExtraDigits digits);
  std::string text(std::size_t row) const;
  bool holds_text() const {
    return std::holds_alternative<Column::Texts>(column->values) || column->style == Style::boolean;
  }
};

// What all rows share is in the caption, and columns that say nothing are left out.
struct ShownTable {
  std::string caption;
  std::vector<ShownColumn> columns;

  explicit ShownTable(const Table& table);
};

}  // namespace monro
