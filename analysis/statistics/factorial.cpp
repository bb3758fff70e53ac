// With d_i = y(A with range i from B) - y(A), the means over a design's points are
//
//   first-order:  y(B) d_i     (Saltelli et al. 2010)
//   total:        d_i^2 / 2    (Jansen 1999)
//   a pair:       d_i d_j
//
// The last is so because (d_i - d_j)^2 / 2 is Jansen's total of the two together, and what the two
// totals count twice is the variance in which both have a part.
#include "analysis/statistics/factorial.hpp"

#include <Eigen/Cholesky>

#include <algorithm>
#include <numeric>

namespace monro {
namespace {

using RowValues = std::span<const double>;
constexpr std::size_t no_row = Factorial::vacant;

struct Tally {
  double sum = 0, count = 0;

  void add(double value) {
    sum += value;
    ++count;
  }
  void add(const Tally& more) {
    sum += more.sum;
    count += more.count;
  }
  double mean() const { return sum / count; }
  double mean_or_zero() const { return count > 0 ? mean() : 0; }
};

Tally tally_of(std::span<const std::size_t> rows, RowValues by_row) {
  Tally all;
  for (const std::size_t row : rows)
    if (row != no_row) all.add(by_row[row]);
  return all;
}

struct FactorSums {
  std::vector<Tally> by_level;
  double along_lines = 0;  // squares; on a line only this factor changes
};

std::vector<FactorSums> sums_of_factors(const Factorial& grid, RowValues by_row) {
  std::vector<FactorSums> all;
  std::size_t stride = grid.rows.size();
  for (const std::size_t levels : grid.levels) {
    stride /= levels;
    FactorSums& sums = all.emplace_back(FactorSums{std::vector<Tally>(levels)});
    for (std::size_t slab = 0; slab < grid.rows.size(); slab += levels * stride) {
      for (std::size_t start = slab; start < slab + stride; ++start) {
        const auto on_line = [&](const auto& visit) {
          for (std::size_t level = 0; level < levels; ++level)
            if (const std::size_t row = grid.rows[start + level * stride]; row != no_row)
              visit(level, by_row[row]);
        };
        Tally line;
        on_line([&](std::size_t level, double value) {
          line.add(value);
          sums.by_level[level].add(value);
        });
        const double mean = line.mean();
        on_line([&](std::size_t, double value) {
          sums.along_lines += (value - mean) * (value - mean);
        });
      }
    }
  }
  return all;
}

void add_forms_of_ranges(const Factorial& grid, RowValues by_row, std::vector<double>& parts) {
  const std::size_t ranges = grid.slices.size(), points = grid.points();
  Tally all = tally_of(grid.rows, by_row);
  all.add(tally_of(grid.mixed, by_row));
  std::vector<Tally> first(ranges), total(ranges), pairs(ranges * (ranges - 1) / 2), steps(ranges);
  for (std::size_t point = 0; point < points; ++point) {
    Tally at_b;  // as `steps`, over the grid, whose factors are among "all else" for a range
    std::ranges::fill(steps, Tally{});
    for (std::size_t place = point; 2 * place < grid.rows.size(); place += points) {
      const std::size_t a = grid.rows[2 * place], b = grid.rows[2 * place + 1];
      const std::size_t* const mixed = &grid.mixed[place * ranges];
      if (b != no_row) at_b.add(by_row[b] - all.mean());
      if (a == no_row) continue;
      for (std::size_t i = 0, pair = 0; i < ranges; pair += ranges - ++i) {
        if (mixed[i] == no_row) continue;
        const double step = by_row[mixed[i]] - by_row[a];
        steps[i].add(step);
        total[i].add(step * step / 2);
        for (std::size_t j = i + 1; j < ranges; ++j)
          if (mixed[j] != no_row)
            pairs[pair + j - i - 1].add(step * (by_row[mixed[j]] - by_row[a]));
      }
    }
    for (std::size_t i = 0; i < ranges; ++i)
      if (at_b.count > 0 && steps[i].count > 0) first[i].add(at_b.mean() * steps[i].mean());
  }
  for (std::size_t i = 0; i < ranges; ++i)
    parts.insert(parts.end(), {first[i].mean_or_zero(), total[i].mean_or_zero()});
  for (const Tally& pair : pairs) parts.push_back(pair.mean_or_zero());
}

// On average a step d_i is the effect of B's slice less that of A's, and what the other options do
// alone cancels in it. So least squares on the steps is far closer than the slices' own means.
// Those serve only to place sets of slices that no step joins.
void add_effects_of_range(const Factorial& grid, RowValues by_row, std::size_t range,
                          std::vector<double>& effects) {
  const std::size_t ranges = grid.slices.size(), slices = grid.slices[range];
  const std::size_t settings = 2 * grid.points();
  std::vector<Tally> own(slices), of_set(slices);
  Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(slices, slices);
  Eigen::VectorXd right = Eigen::VectorXd::Zero(slices);
  std::vector<std::size_t> set(slices);
  std::iota(set.begin(), set.end(), 0);
  for (std::size_t place = 0; place < grid.rows.size(); place += 2) {
    const std::size_t a = grid.rows[place], b = grid.rows[place + 1];
    const std::size_t mixed = grid.mixed[place / 2 * ranges + range];
    const std::size_t* const slice_of = &grid.slice_of[place % settings * ranges + range];
    const std::size_t from = slice_of[0], to = slice_of[ranges];
    if (a != no_row) own[from].add(by_row[a]);
    if (b != no_row) own[to].add(by_row[b]);
    if (a == no_row || mixed == no_row || from == to) continue;
    ++matrix(from, from), ++matrix(to, to), --matrix(from, to), --matrix(to, from);
    right[to] += by_row[mixed] - by_row[a];
    right[from] -= by_row[mixed] - by_row[a];
    if (const std::size_t old = set[to], joined = set[from]; old != joined)
      std::ranges::replace(set, old, joined);
  }
  Tally all;
  for (std::size_t i = 0; i < slices; ++i) {
    all.add(own[i]);
    of_set[set[i]].add(own[i]);
  }
  // The effects within each set are to have the mean 0.
  for (std::size_t i = 0; i < slices; ++i) {
    const double count = of_set[set[i]].count;
    if (count == 0) ++matrix(i, i);
    for (std::size_t j = 0; j < slices && count > 0; ++j)
      if (set[i] == set[j]) matrix(i, j) += own[i].count * own[j].count / count;
  }
  const Eigen::VectorXd within = matrix.llt().solve(right);
  for (std::size_t i = 0; i < slices; ++i)
    effects.push_back(within[i] + (of_set[set[i]].mean() - all.mean()));
}

}  // namespace

Forms& Forms::add(const Forms& other, double times) {
  parts.resize(other.parts.size());
  for (std::size_t i = 0; i < parts.size(); ++i) parts[i] += times * other.parts[i];
  variance += times * other.variance;
  squared_mean += times * other.squared_mean;
  return *this;
}

std::vector<std::size_t> Factorial::distinct_rows() const {
  std::vector<std::size_t> all = rows;
  all.insert(all.end(), mixed.begin(), mixed.end());
  std::erase(all, vacant);
  std::ranges::sort(all);
  all.erase(std::unique(all.begin(), all.end()), all.end());
  return all;
}

Factorial Factorial::without_points(std::size_t first, std::size_t end) const {
  Factorial rest = *this;
  for (std::size_t start = 0; 2 * start < rows.size(); start += points()) {
    std::fill_n(&rest.rows[2 * (start + first)], 2 * (end - first), vacant);
    std::fill_n(&rest.mixed[slices.size() * (start + first)], slices.size() * (end - first),
                vacant);
  }
  return rest;
}

double Factorial::mean(RowValues by_row) const { return tally_of(rows, by_row).mean(); }

Forms Factorial::forms(RowValues by_row) const {
  const double centre = mean(by_row);
  Tally squares;
  for (const std::size_t row : rows)
    if (row != vacant) squares.add((by_row[row] - centre) * (by_row[row] - centre));
  Forms forms{.variance = squares.mean(), .squared_mean = centre * centre};
  for (const FactorSums& factor : sums_of_factors(*this, by_row)) {
    double between_levels = 0;
    for (const Tally& level : factor.by_level)
      if (level.count > 0)
        between_levels += level.count * (level.mean() - centre) * (level.mean() - centre);
    forms.parts.insert(forms.parts.end(),
                       {between_levels / squares.count, factor.along_lines / squares.count});
  }
  if (!slices.empty()) add_forms_of_ranges(*this, by_row, forms.parts);
  return forms;
}

std::vector<double> Factorial::effects(RowValues by_row) const {
  const double centre = mean(by_row);
  std::vector<double> all;
  for (const FactorSums& factor : sums_of_factors(*this, by_row))
    for (const Tally& level : factor.by_level) all.push_back(level.mean() - centre);
  for (std::size_t range = 0; range < slices.size(); ++range)
    add_effects_of_range(*this, by_row, range, all);
  return all;
}

}  // namespace monro
