#include "analysis/commands/sensitivity_of_ranges.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/good_boxes.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

Interval span_of_slices(const SlicedRange& range, std::size_t first, std::size_t last) {
  return {range.slices[first].low, range.slices[last].high};
}

template <class Row>
Table table_by_group(const std::vector<Row>& rows) {
  Table table;
  table.add("problem", Role::key, rows, [](const Row& row) { return row.group->problem; });
  table.add("solver", Role::key, rows, [](const Row& row) { return row.group->solver; });
  return table;
}

template <class Row>
void add_ends(Table& table, const std::string& prefix, const std::vector<Row>& rows,
              Interval Row::*ends) {
  table.add(prefix + "from", Role::main, rows, [&](const Row& row) { return (row.*ends).low; });
  table.add(prefix + "to", Role::main, rows, [&](const Row& row) { return (row.*ends).high; });
}

// "a from 0.01 to 0.1, alpha up to 0.7"
template <class Row>
std::string box_text(std::span<const Row> rows, Interval Row::*part) {
  std::vector<std::string> bounds;
  for (const Row& row : rows) {
    const auto [low, high] = row.*part;
    const auto end = [&](const char* word, double value, double limit) {
      const int digits = row.range->whole ? 15 : row.range->shown_digits() - 1;
      return value == limit ? "" : word + option_number(with_digits(value, digits), digits);
    };
    const std::string from = end(" from ", low, row.whole.low);
    const std::string to = end(from.empty() ? " up to " : " to ", high, row.whole.high);
    if (!from.empty() || !to.empty())
      bounds.push_back(fmt::format("{}{}{}", row.range->name, from, to));
  }
  return bounds.empty() ? "anywhere" : fmt::format("with {}", fmt::join(bounds, ", "));
}

}  // namespace

void RangeFindings::add(const SweptGroup& swept, const std::string& scale,
                        const SobolIndices& indices, const Statistic& statistic) {
  add_ranges(swept, statistic);
  const std::size_t start = pairs_.size();
  for (std::size_t first = 0; first < swept.ranges.size(); ++first)
    for (std::size_t second = first + 1; second < swept.ranges.size(); ++second)
      pairs_.push_back(
          {&swept.stored(), first, second, indices.interactions[pairs_.size() - start]});
  std::ranges::stable_sort(std::span(pairs_).subspan(start), std::greater{},
                           [](const PairRow& pair) { return pair.interaction.value; });
  if (pairs_.size() > start) add_tiles(swept, scale, indices, pairs_[start]);

  // A design that is unfinished needs only to go on.
  const auto in_file = static_cast<std::size_t>(swept.outcome.file().facts().replications);
  if (swept.points < swept.chosen_points || swept.replications < in_file) return;
  allows_for_replications_ = indices.allows_for_replications;
  reaches_.insert(reaches_.end(), indices.reaches.begin(), indices.reaches.end());
  points_ = swept.stored().design.points;
  replications_ = in_file;
}

void RangeFindings::add_ranges(const SweptGroup& swept, const Statistic& statistic) {
  const Sense sense = swept.outcome.sense(swept.cells.front());
  const Confidence confidence(usual_confidence);
  std::vector<double> values, losses;
  for (std::size_t row = 0; row < swept.cells.size(); ++row) {
    std::vector<double> runs = swept.results(row);
    statistic.prepare(runs);
    const double value = statistic.value(statistic.describe(runs, sense, confidence), sense);
    values.push_back(std::isnan(value) ? statistic.sense(sense).lost_value()
                                       : statistic.shown(value));
    losses.push_back(swept.counts[row].lost_share() > usual_max_lost
                         ? infinity
                         : statistic.sense(sense).loss(values.back()));
  }
  RangeRow row{&swept.stored()};
  const std::optional<SliceBox> safe = safe_box(swept, usual_max_lost);
  SliceBox best;
  if (safe) {
    best = best_box(swept, *safe, losses);
    Counts counts;
    for (const std::size_t inside : safe->rows) counts += swept.counts[inside];
    row.safe_lost = counts.lost_share();
    std::vector<double> of_best;
    for (const std::size_t inside : best.rows) of_best.push_back(values[inside]);
    row.best_median = quantile_of(of_best, 0.5);
  }
  row.all_median = quantile_of(values, 0.5);
  for (std::size_t i = 0; i < swept.ranges.size(); ++i) {
    const SlicedRange& range = swept.ranges[i];
    row.range = range.range;
    row.whole = span_of_slices(range, 0, range.slices.size() - 1);
    if (safe) {
      row.safe = span_of_slices(range, safe->sides[i].first, safe->sides[i].last);
      row.best = span_of_slices(range, best.sides[i].first, best.sides[i].last);
    }
    ranges_.push_back(row);
  }
}

// What the other ranges do alone is taken out of each cell, as it would only blur the tiles.
void RangeFindings::add_tiles(const SweptGroup& swept, const std::string& scale,
                              const SobolIndices& indices, const PairRow& pair) {
  const std::size_t most_tiles = swept.points >= 256 ? 8 : 4;
  const SlicedRange &x = swept.ranges[pair.first], &y = swept.ranges[pair.second];
  const auto width = [&](const SlicedRange& range) {
    return 1 + (range.slices.size() - 1) / most_tiles;
  };
  const auto spans = [&](const SlicedRange& range) {
    std::vector<Interval> all;
    for (std::size_t i = 0; i < range.slices.size(); i += width(range))
      all.push_back(span_of_slices(range, i, std::min(i + width(range), range.slices.size()) - 1));
    return all;
  };
  const std::size_t start = tiles_.size(), height = spans(y).size();
  for (const Interval& along_x : spans(x))
    for (const Interval& along_y : spans(y))
      tiles_.push_back({pair.group, scale, x.range->name, y.range->name, along_x, along_y});

  const std::span<const SweepAxis> axes = swept.range_axes();
  const auto effects = std::span(indices.effects).last(axes.size());
  double mean = 0;
  for (std::size_t row = 0; row < swept.cells.size(); ++row) {
    double value = indices.by_row[row];
    for (std::size_t i = 0; i < axes.size(); ++i)
      if (i != pair.first && i != pair.second) value -= effects[i][axes[i].levels[row]].value;
    TileRow& tile = tiles_[start + axes[pair.first].levels[row] / width(x) * height +
                           axes[pair.second].levels[row] / width(y)];
    tile.effect += value;
    tile.counts += swept.counts[row];
    mean += value / swept.cells.size();
  }
  for (TileRow& tile : std::span(tiles_).subspan(start))
    tile.effect = tile.effect * swept.replications / tile.counts.runs() - mean;
}

// Each part of a reach falls as the root of its count, that of the points if anything faster.
std::string RangeFindings::advice() const {
  const auto widest = [&](double more_points, double more_replications) {
    double most = 0;
    for (const IndexReach& reach : reaches_)
      most = std::fmax(most, std::hypot(reach.of_points / std::sqrt(more_points),
                                        reach.of_replications / std::sqrt(more_replications)));
    return most;
  };
  constexpr double narrow = 0.005, about_half = 0.55;
  const double now = widest(1, 1);
  if (now < narrow) return {};
  // Times 4 and 4 always does.
  for (const auto& [points, replications] :
       {std::pair{4, 1}, {1, 4}, {4, 2}, {2, 4}, {8, 1}, {1, 8}, {4, 4}}) {
    if (widest(points, replications) > about_half * now) continue;
    std::vector<std::string> more;
    if (points > 1) more.push_back(fmt::format("points = {}", points * points_));
    if (replications > 1)
      more.push_back(fmt::format("replications = {}", replications * replications_));
    const std::string of_replications =
        allows_for_replications_
            ? fmt::format(" and ±{} for the {}", percent(std::min(1.0, widest(infinity, 1))),
                          count_text(replications_, "replication"))
            : "";
    return fmt::format(
        "The intervals reach up to ±{} for the {}{}. To about halve the widest, run {}, with "
        "--reuse.",
        percent(std::min(1.0, widest(1, infinity))), count_text(points_, "point"), of_replications,
        fmt::join(more, " and "));
  }
  return {};
}

void RangeFindings::add_sentences(Sensitivity& found, const std::string& result) const {
  std::vector<std::string> of_boxes, of_pairs;
  for (std::size_t first = 0; first < ranges_.size();) {
    const RangeRow& row = ranges_[first];
    const auto rows = std::span(ranges_).subspan(first, row.group->design.ranges.size());
    first += rows.size();
    const std::string whose = rows.size() == ranges_.size()
                                  ? ""
                                  : fmt::format("{}/{}: ", row.group->problem, row.group->solver);
    of_boxes.push_back(
        whose + (std::isnan(row.safe_lost)
                     ? "No part of the ranges is safe."
                     : fmt::format("Runs are safe {} ({} are lost). They are near the best {}: the "
                                   "middle cell there has a {} of {}, against {} over all.",
                                   box_text(rows, &RangeRow::safe), percent(row.safe_lost),
                                   box_text(rows, &RangeRow::best), result,
                                   short_number(row.best_median), short_number(row.all_median))));
    const auto pair = std::ranges::find(pairs_, row.group, &PairRow::group);
    if (pair != pairs_.end() && pair->interaction.interval.low > 0)
      of_pairs.push_back(
          fmt::format("{}The pair that interacts most is {} and {}, with {} ({} to {}).", whose,
                      rows[pair->first].range->name, rows[pair->second].range->name,
                      percent(pair->interaction.value), percent(pair->interaction.interval.low),
                      percent(pair->interaction.interval.high)));
  }
  constexpr std::size_t most_groups = 4;  // beyond which the notes would bury the table
  if (of_boxes.size() > most_groups) {
    of_pairs.clear();
    of_boxes = {"The report shows which part of each range is safe and near the best."};
  }
  std::ranges::move(of_pairs, std::back_inserter(found.indices.notes));
  std::ranges::move(of_boxes, std::back_inserter(found.effects.notes));
}

void RangeFindings::fill_in(Sensitivity& found, const std::string& result) const {
  add_sentences(found, result);
  found.advice = advice();
  if (!found.advice.empty()) found.indices.notes.push_back(found.advice);

  Table& ranges = found.ranges = table_by_group(ranges_);
  ranges.add("option", Role::main, ranges_, [](const RangeRow& row) { return row.range->name; });
  add_ends(ranges, "", ranges_, &RangeRow::whole);
  ranges.add("logarithmic", Role::main, ranges_,
             [](const RangeRow& row) { return row.range->logarithmic; });
  add_ends(ranges, "safe_", ranges_, &RangeRow::safe);
  add_ends(ranges, "best_", ranges_, &RangeRow::best);
  ranges.add_share("safe_lost", Role::main, ranges_, &RangeRow::safe_lost);
  ranges.add("best_median", Role::main, ranges_, &RangeRow::best_median);
  ranges.add("all_median", Role::main, ranges_, &RangeRow::all_median);
  ranges.result = result;
  ranges.notes.push_back(fmt::format(
      "The parts hold together, as a box. In the safe one no slice of a range loses over {} of its "
      "runs. The best one is without the slices whose {} is plainly worse, down to a tenth of the "
      "design.",
      percent(usual_max_lost, 0), result));

  Table& pairs = found.pairs = table_by_group(pairs_);
  for (const auto& [name, member] :
       {std::pair{"option", &PairRow::first}, {"other", &PairRow::second}})
    pairs.add(name, Role::main, pairs_, [which = member](const PairRow& row) {
      return row.group->design.ranges[row.*which].name;
    });
  pairs.add_share("interaction", Role::main, pairs_,
                  [](const PairRow& row) { return row.interaction.value; });
  add_interval(pairs, "interaction", Role::main, pairs_,
               [](const PairRow& row) { return row.interaction.interval; });

  Table& map = found.map = table_by_group(tiles_);
  map.add("scale", Role::key, tiles_, &TileRow::scale);
  map.add("x", Role::key, tiles_, &TileRow::x);
  map.add("y", Role::key, tiles_, &TileRow::y);
  add_ends(map, "x_", tiles_, &TileRow::along_x);
  add_ends(map, "y_", tiles_, &TileRow::along_y);
  map.add("effect", Role::main, tiles_, &TileRow::effect);
  add_counts(map, tiles_, &TileRow::counts);
}

}  // namespace monro
