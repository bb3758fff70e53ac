#include "analysis/cells/quantity_columns.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

#include "engine/options.hpp"

namespace monro {

QuantityColumns::QuantityColumns(std::span<const Quantity> wanted, int n) {
  for (const Quantity& quantity : wanted)
    all_.push_back({quantity, std::vector<Column::Reals>(quantity.per_variable ? n : 1)});
}

void QuantityColumns::add(std::size_t which, std::span<const double> values) {
  auto& columns = all_[which].columns;
  for (std::size_t i = 0; i < columns.size(); ++i)
    columns[i].push_back(i < values.size() ? values[i] : not_a_number);
}

void QuantityColumns::move_to(Table& table) {
  std::vector<Gathered*> shown;
  for (Gathered& one : all_) shown.push_back(&one);
  std::ranges::stable_sort(shown, {}, [](const Gathered* one) {
    return std::tuple(one->quantity.place >= quantities.size(), one->quantity.per_variable,
                      one->quantity != Quantity::evaluations);
  });
  for (Gathered* const one : shown) {
    auto& [quantity, columns] = *one;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      Column column{std::string(quantity.name), Role::detail};
      if (quantity.per_variable) column.name += std::to_string(i + 1);
      if (quantity == Quantity::measured_gradient || quantity == Quantity::sample_size)
        column.role = Role::minor;
      if (quantity == Quantity::evaluations || quantity == Quantity::sample_size)
        column.style = Style::exact;
      column.digits = 5;
      column.values = std::exchange(columns[i], {});
      table.add(std::move(column));
    }
  }
}

}  // namespace monro
