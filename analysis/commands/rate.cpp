// The rate of convergence: the slope of the logarithm of a statistic, by default the median error,
// over a stretch of the runs.
#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/reference.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::int64_t most_rate_points = 16, least_rate_points = 3;

struct CellRate {
  std::size_t cell = 0;
  Counts counts;
  double start = not_a_number, end = not_a_number;
  std::int64_t points = 0;
  Estimate rate;
  double early = not_a_number, late = not_a_number;  // over two parts, if they plainly differ
  double rounding = 0;                               // of single precision, if it rules a point
  bool too_few_runs = false;                         // for an interval
  SampleLaw last;                                    // of the values at its last point
};

// Logarithms, of the count and of the statistic there.
struct RatePoint {
  double count, value;
  Resampled draws;
  std::array<double, reference_shifts> shifted;
  double rounding;
  SampleLaw law;
};

// By least squares. `value` picks the statistic, or one of its draws.
template <class Value>
double slope_through(std::span<const RatePoint> points, const Value& value) {
  double centre = 0, products = 0, squares = 0;
  for (const RatePoint& point : points) centre += point.count / points.size();
  for (const RatePoint& point : points) {
    products += (point.count - centre) * value(point);
    squares += (point.count - centre) * (point.count - centre);
  }
  return products / squares;
}

double slope_of(std::span<const RatePoint> points) {
  return slope_through(points, [](const RatePoint& point) { return point.value; });
}

Resampled slope_draws(std::span<const RatePoint> points) {
  Resampled slopes(bootstrap_resamples);
  for (std::size_t b = 0; b < slopes.size(); ++b)
    slopes[b] = slope_through(points, [&](const RatePoint& point) { return point.draws[b]; });
  return slopes;
}

// The slopes of two parts that plainly differ, of the first, last and middle half of the points.
// The halves of few points overlap, and the middle one shows a step between two like slopes.
std::pair<double, double> bend_of(std::span<const RatePoint> points, double score) {
  const std::size_t half =
      points.size() / 2 + (points.size() < 2 * least_rate_points ? points.size() % 2 : 0);
  const auto first = points.first(half), last = points.last(half),
             middle = points.subspan((points.size() - half) / 2, half);
  const double notable = 0.2 * std::max(1.0, std::abs(slope_of(points)));
  for (const auto& [early, late] : {std::pair(first, last), {first, middle}, {middle, last}}) {
    Resampled bends = slope_draws(late);
    std::ranges::transform(bends, slope_draws(early), bends.begin(), std::minus{});
    if (lower_percentile(bends, score) > notable || upper_percentile(bends, score) < -notable)
      return {slope_of(early), slope_of(late)};
  }
  return {not_a_number, not_a_number};
}

class RateFinder {
 public:
  RateFinder(const ResultReader& file, const RateOptions& options, const Statistic& statistic,
             const Traces& traces, std::size_t cell)
      : file_(file),
        options_(options),
        statistic_(statistic),
        cell_(cell),
        group_(file.group_of(cell)),
        by_evaluations_(options.against == "evaluations"),
        trace_(traces[cell]),
        statuses_(file.statuses(cell, file.all_runs())),
        ends_(file.results(ResultField::iterations, cell, file.all_runs())),
        rounding_(file, cell, trace_) {}

  CellRate run(const Confidence& confidence) const {
    CellRate found{cell_, Counts::of(statuses_)};
    const PartDeviations deviations =
        trace_.name() == "error"
            ? part_deviations(file_, cell_, file_.all_runs(), ResultField::error)
            : PartDeviations{};
    std::vector<RatePoint> points;
    for (const std::int64_t row : stretch()) {
      found.end = count_at(row);
      if (points.empty()) found.start = found.end;
      points.push_back(point_at(row, found.end, deviations, confidence));
      found.rounding = std::max(found.rounding, points.back().rounding);
      found.last = points.back().law;
    }
    found.points = std::ssize(points);
    if (found.points < least_rate_points || !std::isfinite(slope_of(points))) return found;
    const std::int64_t runs = found.last.runs;
    found.too_few_runs = !can_bound(runs, confidence);
    const double score = found.too_few_runs ? infinity : percentile_score(confidence, runs);
    const Resampled slopes = slope_draws(points);
    found.rate = {slope_of(points),
                  {lower_percentile(slopes, score), upper_percentile(slopes, score)}};
    const ReferenceError reference(
        deviations.parts, confidence, found.rate.value, [&](std::size_t shift) {
          return slope_through(points,
                               [&](const RatePoint& point) { return point.shifted[shift]; });
        });
    found.rate.interval = reference.widen(found.rate, confidence);
    std::tie(found.early, found.late) = bend_of(points, score + 1);
    return found;
  }

 private:
  // Fewer runs than hold a quantile have resamples that cannot reach far enough.
  bool can_bound(std::int64_t runs, const Confidence& confidence) const {
    if (statistic_.is_moment()) return runs >= (statistic_.is_mean() ? 2 : 4);
    const double probability = statistic_.is_spread() ? 0.75 : statistic_.probability();
    return scalar::pow(std::max(probability, 1 - probability), runs) <= confidence.alpha() / 2;
  }

  // Over the finished runs that have a finite value; infinity if there are none.
  double median_of(std::vector<double> values) const {
    for (std::size_t run = 0; run < values.size(); ++run)
      if (statuses_[run] == Status::pending) values[run] = not_a_number;
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    return values.empty() ? infinity : quantile_of(values, 0.5);
  }

  double iteration_at(std::int64_t row) const { return file_.iterations(group_, {row, 1}).front(); }

  double count_at(std::int64_t row) const {
    if (!by_evaluations_) return iteration_at(row);
    std::vector<double> spent;
    file_.read_trajectory(Quantity::evaluations, cell_, file_.all_runs(), {row, 1}, spent);
    return median_of(std::move(spent));
  }

  template <class Holds>
  std::int64_t rows_while(const Holds& holds) const {
    std::int64_t low = 0;
    for (std::int64_t high = group_.rows; low < high;) {
      const std::int64_t middle = (low + high) / 2;
      if (holds(middle)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  // Rows at about equal ratios. By default they end where half of the survivors have stopped, since
  // a stopped run flattens the curve, and start at a tenth of that.
  std::vector<std::int64_t> stretch() const {
    const double stop = median_of(read_cell_runs(file_, ResultField::iterations, cell_).values);
    const std::int64_t last =
        rows_while([&](std::int64_t row) {
          return options_.end ? count_at(row) <= *options_.end : iteration_at(row) <= stop;
        }) -
        1;
    if (last < 1) return {};
    const double start = options_.start.value_or(count_at(last) / 10);
    std::int64_t first = rows_while([&](std::int64_t row) { return count_at(row) < start; });
    if (!options_.start) first = std::min(first, last + 1 - least_rate_points);
    first = std::max<std::int64_t>(first, 1);

    std::vector<std::int64_t> rows;
    for (std::int64_t i = 0; i < most_rate_points && first <= last; ++i) {
      const double ratio =
          scalar::pow(iteration_at(last) / iteration_at(first), i / (most_rate_points - 1.0));
      const double wanted = std::round(iteration_at(first) * ratio);
      const std::int64_t row =
          std::min(last, rows_while([&](std::int64_t k) { return iteration_at(k) < wanted; }));
      if (rows.empty() || row > rows.back()) rows.push_back(row);
    }
    return rows;
  }

  // As in `curves`, a run that has stopped keeps its last value, and a lost one is infinite in a
  // quantile and has no part in a moment.
  RatePoint point_at(std::int64_t row, double count, const PartDeviations& deviations,
                     const Confidence& confidence) const {
    std::vector<double> values;
    trace_.read(file_.all_runs(), {row, 1}, values);
    const std::vector<double> finals = trace_.finals(file_.all_runs());
    const Sense sense = trace_.sense();
    const double iteration = iteration_at(row);
    for (std::size_t run = 0; run < values.size(); ++run) {
      const bool gone = lost(statuses_[run]);
      if (std::isnan(values[run]) && (gone || ends_[run] < iteration))
        values[run] = gone ? sense.lost_value() : finals[run];
      if (statuses_[run] == Status::pending || (gone && statistic_.is_moment()))
        values[run] = not_a_number;
    }
    RatePoint point{.count = scalar::log(count), .value = not_a_number};
    point.rounding = rounding_.ruling(values);
    const auto logarithm = [&](double value) { return scalar::log(statistic_.shown(value)); };
    for (std::size_t shift = 0; shift < reference_shifts && deviations.parts > 0; ++shift) {
      std::vector<double> moved = deviations.shifted(values, shift, confidence);
      point.shifted[shift] = not_a_number;
      if (!statistic_.takes(moved)) continue;
      statistic_.prepare(moved);
      point.shifted[shift] = logarithm(
          statistic_.value(statistic_.describe(std::move(moved), sense, confidence), sense));
    }
    if (!statistic_.takes(values)) return point;
    statistic_.prepare(values);
    point.law = statistic_.describe(values, sense, confidence);
    point.value = logarithm(statistic_.value(point.law, sense));
    point.draws = statistic_.draws(values, point.law, sense);
    for (double& draw : point.draws) draw = logarithm(draw);
    return point;
  }

  const ResultReader& file_;
  const RateOptions& options_;
  const Statistic& statistic_;
  const std::size_t cell_;
  const StoredGroup& group_;
  const bool by_evaluations_;
  const Trace trace_;
  const std::vector<Status> statuses_;
  const std::vector<double> ends_;
  const RoundingJudge rounding_;
};

void add_rate_warnings(Table& table, const ResultReader& file, const Statistic& statistic,
                       const std::vector<CellRate>& all) {
  using R = const CellRate&;
  const auto warn_of = [&](const auto& applies, const auto& text_of) {
    if (const auto first = std::ranges::find_if(all, applies); first != all.end())
      table.warnings.push_back(fmt::format("in {}, such as {}, {}.",
                                           count_text(std::ranges::count_if(all, applies), "cell"),
                                           describe_cell(file, first->cell), text_of(*first)));
  };
  RoundedCells rounded;
  for (R r : all) rounded.add(r.cell, r.rounding);
  rounded.warn(table, file, "the rate");
  warn_of([](R r) { return r.points < least_rate_points && r.counts.runs() > r.counts.lost(); },
          [](R) {
            return "the stretch holds fewer than 3 kept rows; widen it with --start and --end, or "
                   "record more points";
          });
  warn_of([](R r) { return r.points >= least_rate_points && std::isnan(r.rate.value); },
          [&](R) {
            return fmt::format(
                "there is no rate, as the {} is not positive or {} of the runs are lost",
                statistic.words(table.result),
                statistic.column() == "median" ? "half" : "too many");
          });
  warn_of([](R r) { return std::isfinite(r.rate.value) && r.too_few_runs; },
          [&](R) {
            return fmt::format("the runs are too few to bound the {}; add replications",
                               statistic.column());
          });
  warn_of([](R r) { return !std::isnan(r.early); },
          [](R r) {
            return fmt::format(
                "the curve is no power law on this stretch: its slope goes from {:.3g} to {:.3g}",
                r.early, r.late);
          });
  if (!statistic.is_moment() || statistic.kind() == Statistic::Kind::geometric) return;
  HeavyTails tails;
  for (R r : all) tails.consider(r.cell, r.last);
  tails.warn(table, file);
}

}  // namespace

Table rate(const ResultReader& file, const RateOptions& options) {
  check_flags(options);
  if (options.start && options.end && *options.start >= *options.end)
    throw InputError("--start: must be below --end");
  const Confidence confidence(options.confidence);
  const Selection selection(file, options.where);
  const std::string typed = trimmed_of(options.of), of = typed.empty() ? "error" : typed;
  Statistic statistic(options.statistic);
  std::vector<CellRate> all(selection.cells().size());
  for (const std::size_t cell : selection.cells())
    if (of == "error" && std::isnan(file.f_star(cell)))
      throw NotAvailable(
          fmt::format("a rate is of the error, and {} has no known f*; give it an f_star, or leave "
                      "it out with --where",
                      file.group_of(cell).problem));
  const Traces traces(selection, of, options.against == "evaluations");
  if (traces.is_share()) statistic = statistic.for_share();
  within_memory(file, [&] {
    tbb::parallel_for(std::size_t{0}, all.size(), [&](std::size_t i) {
      all[i] = RateFinder(file, options, statistic, traces, selection.cells()[i]).run(confidence);
    });
  });

  using R = const CellRate&;
  Table table = selection.label(selection.cells());
  add_counts(table, all, &CellRate::counts);
  table.add("start", Role::main, all, &CellRate::start);
  table.columns.back().style = Style::exact;
  table.add("end", Role::main, all, &CellRate::end);
  table.columns.back().style = Style::exact;
  table.add("points", Role::extra, all, &CellRate::points);
  table.add("rate", Role::main, all, [](R row) { return row.rate.value; });
  add_interval(table, "rate", Role::main, all, [](R row) { return row.rate.interval; });
  if (statistic.column() != "median")
    table.add("statistic", Role::key, all, [&](R) { return statistic.column(); });
  table.result = quantity_words(file, selection.cells(), traces[all.front().cell].name());
  table.notes.push_back(
      fmt::format("The slope of log {0} against log {1}, from start to end {1}, with {2:g}% "
                  "bootstrap intervals.",
                  statistic.words(table.result), options.against, 100 * options.confidence));
  if (statistic.is_moment() && selection.counts().lost() > 0)
    table.notes.emplace_back("A run that diverges or fails is left out throughout.");
  selection.add_warnings(table);
  if (traces.formula() != nullptr) traces.formula()->add_warnings(table);
  if (of == "error" || of == "f") warn_of_estimated_trajectories(selection, table, of == "error");
  add_rate_warnings(table, file, statistic, all);
  return table;
}

}  // namespace monro
