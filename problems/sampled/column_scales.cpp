#include "problems/sampled/column_scales.hpp"

#include <algorithm>
#include <cmath>

namespace monro::sampled {

std::vector<ColumnScale> column_scales(const DataTable& table, bool about_means) {
  std::vector<ColumnScale> columns(table.columns());
  const auto for_each_deviation = [&](auto use) {
    const int width = table.columns();
    for (std::int64_t i = 0, rows = table.rows(); i < rows; ++i) {
      const std::span<const double> row = table.row(i);
      for (int j = 0; j < width; ++j) use(j, row[j] - columns[j].centre - columns[j].remainder);
    }
  };
  const auto rows = static_cast<double>(table.rows());
  if (about_means) {
    std::vector<double> sums(columns.size());
    for (int j = 0; j < table.columns(); ++j) columns[j].centre = table.values[j];
    for_each_deviation([&](int j, double deviation) { sums[j] += deviation; });
    for (int j = 0; j < table.columns(); ++j) {
      columns[j].centre += sums[j] / rows;
      columns[j].remainder = sums[j] / rows - (columns[j].centre - table.values[j]);
    }
  }

  std::vector<double> largest(columns.size()), squares(columns.size());
  for_each_deviation(
      [&](int j, double deviation) { largest[j] = std::max(std::abs(deviation), largest[j]); });
  for_each_deviation([&](int j, double deviation) {
    const double share = deviation == 0 ? 0 : deviation / largest[j];
    squares[j] += share * share;
  });
  for (int j = 0; j < table.columns(); ++j) {
    columns[j].spread = largest[j] * std::sqrt(squares[j] / rows);
  }
  return columns;
}

}  // namespace monro::sampled
