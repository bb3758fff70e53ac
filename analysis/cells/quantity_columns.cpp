#include "analysis/cells/quantity_columns.hpp"

#include <utility>

#include "engine/options.hpp"

namespace monro {

QuantityColumns::QuantityColumns(std::span<const Quantity> wanted, int n) {
  for (const Quantity quantity : wanted)
    columns_[static_cast<std::size_t>(quantity)].resize(info(quantity).per_variable ? n : 1);
}

void QuantityColumns::add(Quantity quantity, std::span<const double> values) {
  auto& columns = columns_[static_cast<std::size_t>(quantity)];
  for (std::size_t i = 0; i < columns.size(); ++i)
    columns[i].push_back(i < values.size() ? values[i] : not_a_number);
}

void QuantityColumns::move_to(Table& table) {
  using enum Quantity;
  for (const Quantity quantity :
       {evaluations, f, error, step_size, measured_f, sample_size, x, measured_gradient}) {
    auto& columns = columns_[static_cast<std::size_t>(quantity)];
    for (std::size_t i = 0; i < columns.size(); ++i) {
      Column column{std::string(info(quantity).name), Role::detail};
      if (info(quantity).per_variable) column.name += std::to_string(i + 1);
      if (quantity == measured_gradient || quantity == sample_size) column.role = Role::minor;
      if (quantity == evaluations || quantity == sample_size) column.style = Style::exact;
      column.digits = 5;
      column.values = std::exchange(columns[i], {});
      table.add(std::move(column));
    }
  }
}

}  // namespace monro
