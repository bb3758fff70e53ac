#include "analysis/cells/swept_group.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/tables/text.hpp"
#include "engine/random/stream.hpp"

namespace monro {
namespace {

using RunSet = std::vector<bool>;

std::size_t runs_in_set(const RunSet& runs) { return std::count(runs.begin(), runs.end(), true); }

void keep_common_runs(RunSet& runs, const RunSet& others) {
  for (std::size_t run = 0; run < runs.size(); ++run)
    if (!others[run]) runs[run] = false;
}

template <class Value>
std::vector<Value> of_runs_in_set(const RunSet& runs, std::vector<Value> all) {
  std::size_t kept = 0;
  for (std::size_t run = 0; run < all.size(); ++run)
    if (runs[run]) all[kept++] = all[run];
  all.resize(kept);
  return all;
}

// Each is to have some 16 settings or more.
std::size_t slices_for(std::size_t points) { return points >= 256 ? 16 : points >= 64 ? 8 : 4; }

// Also gives the slice of each of `values`. A range that is `narrowed` ends where they do.
SlicedRange slice_range(const OpenRange& range, std::span<const double> values, bool narrowed,
                        std::size_t count, std::vector<int>& levels) {
  OpenRange cut = range;
  if (const auto [least, most] = std::ranges::minmax(values); narrowed && least < most) {
    cut.from = least;
    cut.to = most;
  }
  SlicedRange sliced{&range};
  for (std::size_t i = 0; i < count; ++i) {
    const double from = i == 0 ? cut.from : cut.sample_at(1.0 * i / count);
    if (i > 0 && from == sliced.slices.back().low) continue;
    if (i > 0) sliced.slices.back().high = from - (range.whole ? 1 : 0);
    sliced.slices.push_back({from, cut.to});
  }
  const auto later = std::span(sliced.slices).subspan(1);
  for (const double value : values)
    levels.push_back(std::ranges::upper_bound(later, value, {}, &Interval::low) - later.begin());
  return sliced;
}

std::vector<std::string> labels_of_slices(const SlicedRange& range) {
  std::vector<double> middles(range.slices.size());
  for (std::size_t i = 0; i < middles.size(); ++i) middles[i] = range.middle(i);
  const int digits = option_digits(middles);
  std::vector<std::string> labels;
  labels.reserve(middles.size());
  for (const double middle : middles)
    labels.push_back(option_number(with_digits(middle, digits), digits));
  return labels;
}

}  // namespace

double SlicedRange::middle(std::size_t slice) const {
  const auto [low, high] = slices[slice];
  return range->logarithmic ? low * std::sqrt(high / low) : std::midpoint(low, high);
}

SweptGroup::SweptGroup(const Outcome& result, const Cells& selected,
                       std::span<const std::string> booleans)
    : outcome(result),
      complete(result.file().facts().replications, true),
      stored_(result.file().group_of(selected.front())) {
  if (stored_.design) {
    choose_points(selected);
    if (points < 2) return;
    lay_out_design(booleans, chosen_points < stored_.design.points);
  } else {
    cells = selected;
    axes = sweep_axes(outcome.file(), cells, booleans);
    if (!axes.empty()) grid = factorial_of(axes);
    if (!grid) return;
    for (const std::size_t cell : cells) keep_common_runs(complete, runs_with_values(cell));
  }
  replications = runs_in_set(complete);
  for (const std::size_t cell : cells) {
    total += counts.emplace_back(Counts::of(of_runs_in_set(complete, outcome.read(cell).statuses)));
    if (const int parts = outcome.shifted(cell).parts; parts > 0)
      reference_parts = reference_parts > 0 ? std::min(reference_parts, parts) : parts;
  }
}

RunSet SweptGroup::runs_with_values(std::size_t cell) const {
  const std::vector<double> values = outcome.read(cell).values;
  RunSet runs(values.size());
  for (std::size_t run = 0; run < runs.size(); ++run) runs[run] = !std::isnan(values[run]);
  return runs;
}

// A point counts only with all of its cells in all blocks, but for blocks that have no point yet.
// Of the points and replications, it takes those that leave the most runs.
void SweptGroup::choose_points(const Cells& selected) {
  const Design& design = stored_.design;
  const std::size_t width = design.cells_per_point();
  std::vector<RunSet> runs(design.points, complete);
  std::vector<bool> chosen(design.points, true);
  Cells blocks;
  for (std::size_t first = stored_.first_cell; first <= selected.back(); first += design.cells()) {
    const auto start = std::ranges::lower_bound(selected, first);
    if (*start >= first + design.cells()) continue;
    std::vector<RunSet> own(design.points, complete);
    std::vector<std::size_t> present(design.points);
    for (auto cell = start; cell != selected.end() && *cell < first + design.cells(); ++cell) {
      ++present[(*cell - first) / width];
      keep_common_runs(own[(*cell - first) / width], runs_with_values(*cell));
    }
    if (std::ranges::count(present, width) > 0 &&
        std::ranges::none_of(own, [](const RunSet& one) { return runs_in_set(one) > 0; }))
      continue;
    blocks.push_back(first);
    for (std::size_t point = 0; point < design.points; ++point) {
      if (present[point] < width) chosen[point] = false;
      keep_common_runs(runs[point], own[point]);
    }
  }
  std::vector<std::size_t> order, sizes(design.points);
  for (std::size_t point = 0; point < design.points; ++point) {
    sizes[point] = runs_in_set(runs[point]);
    if (chosen[point]) order.push_back(point);
  }
  chosen_points = order.size();
  std::ranges::stable_sort(order, std::greater{}, [&](std::size_t point) { return sizes[point]; });
  RunSet common = complete;
  std::size_t most = 0;
  for (std::size_t i = 0; i < order.size() && !blocks.empty(); ++i) {
    keep_common_runs(common, runs[order[i]]);
    if (const std::size_t all = (i + 1) * runs_in_set(common); i > 0 && all > 0 && all >= most) {
      most = all;
      points = i + 1;
      complete = common;
    }
  }
  order.resize(points);
  std::ranges::sort(order);
  for (const std::size_t first : blocks)
    for (const std::size_t point : order)
      for (std::size_t cell = design.a(point); cell <= design.b(point); ++cell)
        cells.push_back(first + cell);
}

void SweptGroup::lay_out_design(std::span<const std::string> booleans, bool narrowed) {
  const Design& design = stored_.design;
  const std::size_t block = rows_in_block();
  Cells firsts;
  for (std::size_t row = 0; row < cells.size(); row += block) firsts.push_back(cells[row]);
  axes = sweep_axes(outcome.file(), firsts, booleans);
  const std::optional<Factorial> lists = factorial_of(axes);
  if (!lists) return;
  for (SweepAxis& axis : axes) {
    const std::vector<int> of_blocks = std::exchange(axis.levels, {});
    for (const int level : of_blocks) axis.levels.insert(axis.levels.end(), block, level);
  }

  Factorial laid{lists->levels};
  for (const OpenRange& range : design.ranges) {
    // A block whose choice has no use for the option has no values of it.
    const std::vector<double>& column = outcome.file().find_column(range.name)->values;
    std::vector<double> values(cells.size(), range.from);
    for (std::size_t first = 0; first < stored_.cell_count; first += design.cells()) {
      if (std::isnan(column[stored_.first_cell + first])) continue;
      for (std::size_t row = 0; row < cells.size(); ++row)
        values[row] =
            column[stored_.first_cell + first + (cells[row] - stored_.first_cell) % design.cells()];
      break;
    }
    SweepAxis& axis = axes.emplace_back(SweepAxis{range.name});
    ranges.push_back(slice_range(range, values, narrowed, slices_for(points), axis.levels));
    axis.labels = labels_of_slices(ranges.back());
    laid.slices.push_back(axis.labels.size());
  }
  for (std::size_t point = 0; point < points; ++point)
    for (const std::size_t row : {design.a(point), design.b(point)})
      for (const SweepAxis& axis : range_axes()) laid.slice_of.push_back(axis.levels[row]);
  for (const std::size_t list : lists->rows) {
    for (std::size_t point = 0; point < points; ++point) {
      laid.rows.insert(laid.rows.end(),
                       {list * block + design.a(point), list * block + design.b(point)});
      for (std::size_t range = 0; range < ranges.size(); ++range)
        laid.mixed.push_back(list * block + design.mixed(point, range));
    }
  }
  grid = std::move(laid);
}

std::vector<double> SweptGroup::results(std::size_t row, Shift shift) const {
  const ShiftedValues shifted =
      shift.confidence != nullptr ? outcome.shifted(cells[row]) : ShiftedValues{};
  return of_runs_in_set(complete, shifted.parts > 0 ? shifted.under(shift.index, *shift.confidence)
                                                    : outcome.read(cells[row]).values);
}

std::vector<double> SweptGroup::losses(std::size_t row) const {
  std::vector<double> values = results(row);
  for (double& value : values) value = std::isinf(value);
  return values;
}

std::vector<double> SweptGroup::survivors(std::size_t row, Shift shift) const {
  std::vector<double> values = results(row, shift);
  std::vector<bool> gone(values.size());
  for (std::size_t run = 0; run < values.size(); ++run) gone[run] = std::isinf(values[run]);
  if (std::find(gone.begin(), gone.end(), false) == gone.end()) return values;
  RandomStream stream({.cell = cells[row]});
  for (double& value : values)
    while (std::isinf(value))
      if (const std::size_t other = stream.word() % values.size(); !gone[other])
        value = values[other];
  return values;
}

}  // namespace monro
