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

  // One row of `wanted[which]`. Variables beyond those of `values` are NaN.
  void add(std::size_t which, std::span<const double> values);

  // Adds the columns, the vectors last, and starts afresh.
  void move_to(Table& table);

 private:
  struct Gathered {
    Quantity quantity;
    std::vector<Column::Reals> columns;
  };
  std::vector<Gathered> all_;
};

}  // namespace monro
