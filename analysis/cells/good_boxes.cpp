#include "analysis/cells/good_boxes.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace monro {
namespace {

// As many as four points have.
std::size_t least_rows_of_box(const SweptGroup& swept) {
  return swept.cells.size() * std::min<std::size_t>(4, swept.points) / swept.points;
}

SliceBox with_side(const SweptGroup& swept, SliceBox box, std::size_t range, SliceBox::Side side) {
  box.sides[range] = side;
  const std::vector<int>& slices = swept.range_axes()[range].levels;
  std::erase_if(box.rows, [&](std::size_t row) {
    return slices[row] < side.first || slices[row] > side.last;
  });
  return box;
}

// From 0 to 1 in each block.
std::vector<double> ranks_in_blocks(std::span<const double> values, std::size_t block) {
  std::vector<double> ranks;
  for (std::size_t first = 0; first < values.size(); first += block) {
    const std::span<const double> own = values.subspan(first, block);
    std::vector<double> sorted(own.begin(), own.end());
    std::ranges::sort(sorted);
    for (const double value : own) {
      const auto [low, high] = std::equal_range(sorted.begin(), sorted.end(), value);
      ranks.push_back(((low - sorted.begin()) + (high - sorted.begin())) / (2.0 * block));
    }
  }
  return ranks;
}

Moments moments_in_box(const SliceBox& box, std::span<const double> by_row) {
  std::vector<double> values;
  values.reserve(box.rows.size());
  for (const std::size_t row : box.rows) values.push_back(by_row[row]);
  return moments_of(values);
}

// The cells of one point are too alike to count apart.
double points_in_box(const SweptGroup& swept, const SliceBox& box) {
  std::vector<bool> seen(swept.points);
  for (const std::size_t row : box.rows)
    seen[row / swept.stored().design.cells_per_point() % swept.points] = true;
  return std::count(seen.begin(), seen.end(), true);
}

}  // namespace

std::optional<SliceBox> safe_box(const SweptGroup& swept, double max_lost) {
  SliceBox box{.rows = Cells(swept.cells.size())};
  std::iota(box.rows.begin(), box.rows.end(), 0);
  for (const SlicedRange& range : swept.ranges)
    box.sides.push_back({0, static_cast<int>(range.slices.size()) - 1});
  while (box.rows.size() >= least_rows_of_box(swept)) {
    double worst = max_lost;
    std::optional<std::pair<std::size_t, SliceBox::Side>> cut;
    for (std::size_t range = 0; range < box.sides.size(); ++range) {
      std::vector<Counts> counts(swept.ranges[range].slices.size());
      for (const std::size_t row : box.rows)
        counts[swept.range_axes()[range].levels[row]] += swept.counts[row];
      const auto [first, last] = box.sides[range];
      for (int slice = first; slice <= last; ++slice) {
        if (!(counts[slice].lost_share() > worst)) continue;
        worst = counts[slice].lost_share();
        std::int64_t more_below = 0;  // survivors
        for (int other = first; other <= last; ++other)
          if (other != slice)
            more_below += (other < slice ? 1 : -1) * (counts[other].runs() - counts[other].lost());
        cut.emplace(range, more_below > 0 ? SliceBox::Side{first, slice - 1}
                                          : SliceBox::Side{slice + 1, last});
      }
    }
    if (!cut) return box;
    box = with_side(swept, std::move(box), cut->first, cut->second);
  }
  return std::nullopt;
}

SliceBox best_box(const SweptGroup& swept, SliceBox safe, std::span<const double> losses) {
  const std::vector<double> ranks = ranks_in_blocks(losses, swept.rows_in_block());
  const std::size_t least_rows = std::max(least_rows_of_box(swept), ranks.size() / 10);
  for (SliceBox box = std::move(safe);;) {
    const Moments all = moments_in_box(box, ranks);
    double worst = all.mean;
    std::optional<SliceBox> smaller;
    for (std::size_t range = 0; range < box.sides.size(); ++range) {
      const auto [first, last] = box.sides[range];
      for (const int edge : {first, last}) {
        const SliceBox slice = with_side(swept, box, range, {edge, edge});
        const double mean = moments_in_box(slice, ranks).mean;
        constexpr double plainly = 2;  // standard errors
        if (!(mean > worst) ||
            (mean - all.mean) * std::sqrt(points_in_box(swept, slice)) < plainly * all.sd)
          continue;
        worst = mean;
        smaller = with_side(
            swept, box, range,
            edge == first ? SliceBox::Side{first + 1, last} : SliceBox::Side{first, last - 1});
      }
    }
    if (!smaller || smaller->rows.size() < least_rows) return box;
    box = std::move(*smaller);
  }
}

}  // namespace monro
