// Trajectory quantities as columns, where x becomes x1, x2, ...
#pragma once

#include <span>
#include <vector>

#include "analysis/tables/table.hpp"
#include "engine/record.hpp"

namespace monro {

class QuantityColumns {
 public:
  // `n` is the most variables that any row has.
  QuantityColumns(std::span<const Quantity> wanted, int n);

  // One row of `quantity`. Variables beyond those of `values` are NaN.
  void add(Quantity quantity, std::span<const double> values);

  // Adds the columns, the vectors last, and starts afresh.
  void move_to(Table& table);

 private:
  std::array<std::vector<Column::Reals>, quantities.size()> columns_;
};

}  // namespace monro
