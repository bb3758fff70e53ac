#include "analysis/cells/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "analysis/cells/formula_lists.hpp"
#include "analysis/tables/text.hpp"

namespace monro {
namespace {

SweepAxis sweep_axis(const ResultReader& file, const Cells& cells,
                     const std::vector<std::string>& names, std::span<const std::string> booleans,
                     std::span<const OptionColumn> places = {}) {
  SweepAxis axis{.name = fmt::format("{}", fmt::join(names, ", "))};
  std::vector<const OptionColumn*> columns;
  int digits = usual_option_digits;
  for (const std::string& name : names) {
    const auto place = std::ranges::find(places, name, &OptionColumn::name);
    const OptionColumn* column = place != places.end() ? &*place : file.find_column(name);
    if (!column) continue;
    columns.push_back(column);
    std::vector<double> own;
    own.reserve(cells.size());
    for (const std::size_t cell : cells) own.push_back(column->values[cell]);
    digits = std::max(digits, option_digits(std::move(own)));
    axis.sets_scenario = axis.sets_scenario || Selection::sets_scenario(*column);
  }
  axis.levels.assign(cells.size(), SweepAxis::none);
  for (const Cells& level : split_cells(cells, columns)) {
    std::vector<std::string> values;
    for (const OptionColumn* column : columns)
      if (!std::isnan(column->values[level.front()]))
        values.push_back(std::ranges::count(booleans, column->name) > 0
                             ? fmt::format("{}", column->values[level.front()] != 0)
                             : short_text(*column, level.front(), digits));
    if (values.empty()) continue;
    for (const std::size_t cell : level)
      axis.levels[std::ranges::lower_bound(cells, cell) - cells.begin()] = axis.labels.size();
    axis.labels.push_back(fmt::format("{}", fmt::join(values, ", ")));
  }
  return axis;
}

std::vector<std::vector<std::string>> swept_sets(const StoredGroup& group) {
  std::vector<std::vector<std::string>> sets;
  std::set<std::string> taken;
  for (const std::string& name : group.swept) {
    if (taken.contains(name) || group.design.find(name) != nullptr) continue;
    std::vector<std::string>& names = sets.emplace_back(1, name);
    for (const std::vector<std::string>& set : group.zipped)
      if (std::ranges::count(set, name) > 0) names = set;
    taken.insert(names.begin(), names.end());
  }
  return sets;
}

std::vector<SweepAxis> several_levels(std::vector<SweepAxis> axes) {
  std::erase_if(axes, [](const SweepAxis& axis) { return axis.labels.size() < 2; });
  return axes;
}

}  // namespace

std::vector<SweepAxis> sweep_axes(const ResultReader& file, const Cells& cells,
                                  std::span<const std::string> booleans) {
  const StoredGroup& group = file.group_of(cells.front());
  const std::vector<std::vector<std::string>> sets = swept_sets(group);
  std::vector<SweepAxis> axes;
  axes.reserve(sets.size());
  for (const std::vector<std::string>& names : sets)
    axes.push_back(sweep_axis(file, cells, names, booleans));
  if (!axes.empty() && (group.design || !factorial_of(several_levels(axes)))) {
    const std::vector<OptionColumn> places = places_in_formula_lists(file, group, sets);
    for (std::size_t i = 0; i < sets.size() && !places.empty(); ++i)
      // Numbers are the better labels, where they say as much.
      if (SweepAxis axis = sweep_axis(file, cells, sets[i], booleans, places);
          group.design || axis.levels != axes[i].levels)
        axes[i] = std::move(axis);
  }
  return several_levels(std::move(axes));
}

std::optional<Factorial> factorial_of(const std::vector<SweepAxis>& axes) {
  constexpr std::size_t most_points = 4'000'000, vacant = Factorial::vacant;
  if (axes.empty()) return Factorial{.rows = {0}};
  Factorial grid;
  std::size_t size = 1;
  for (const SweepAxis& axis : axes) {
    grid.levels.push_back(axis.labels.size());
    size *= axis.labels.size();
    if (size > most_points) return std::nullopt;
  }
  grid.rows.assign(size, vacant);

  // A cell to which an option does not apply stands for all of that option's levels.
  for (std::size_t row = 0; row < axes.front().levels.size(); ++row) {
    std::vector<std::size_t> points{0}, longer;
    for (const SweepAxis& axis : axes) {
      const int count = static_cast<int>(axis.labels.size()), level = axis.levels[row];
      const int end = level == SweepAxis::none ? count : level + 1;
      longer.clear();
      for (const std::size_t point : points)
        for (int each = std::max(level, 0); each < end; ++each)
          longer.push_back(point * count + each);
      points.swap(longer);
    }
    for (const std::size_t point : points)
      if (std::exchange(grid.rows[point], row) != vacant) return std::nullopt;
  }
  if (std::ranges::count(grid.rows, vacant) > 0) return std::nullopt;
  return grid;
}

}  // namespace monro
