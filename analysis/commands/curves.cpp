#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <memory>
#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/curve_tile.hpp"
#include "analysis/cells/reference.hpp"
#include "engine/error.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

// Points are queued until their values would fill this room, and are then worked out together.
constexpr std::int64_t curve_room_values = 12'000'000, most_queued_points = 1 << 14;
constexpr std::int64_t usual_budgets = 200;

class CurveMaker {
 public:
  CurveMaker(const ResultReader& file, const CurvesOptions& options, const TableSink& sink)
      : file_(file),
        options_(options),
        sink_(sink),
        quantile_names_(quantile_names(options.quantiles)),
        by_evaluations_(options.against == "evaluations"),
        selection_(file, options.where),
        traces_(selection_, options.of, by_evaluations_),
        replications_(std::max<std::int64_t>(1, file.facts().replications)),
        capacity_(
            std::clamp<std::int64_t>(curve_room_values / replications_, 1, most_queued_points)),
        room_(new double[capacity_ * replications_]) {
    for (const std::size_t cell : selection_.cells()) names_.insert(traces_[cell].name());
  }

  void run() {
    if (names_.contains("error") || names_.contains("f")) {
      OutcomeOptions result;
      result.of = options_.of;
      const auto ends =
          cell_statistics(Outcome(selection_, result), selection_.cells(), confidence_);
      HeavyTails tails;
      for (const CellStatistics& one : ends) tails.consider(one.cell, one.law);
      tails.warn(remarks_, file_);
    }
    by_evaluations_ ? queue_budgets() : queue_iterations();
    Table last = work_out_queue();
    explain(last);
    sink_(last);
  }

 private:
  void queue_iterations() {
    for (const Cells& cells : selection_.groups()) {
      const StoredGroup& group = file_.group_of(cells.front());
      const std::vector<CurvePoint> thinned = thinned_rows(group);
      for (const std::size_t cell : cells) {
        const Trace trace = traces_[cell];
        if (!thinned.empty()) {
          make_room(thinned.size());
          for (const CurvePoint& point : thinned) queue(trace, {cell, point.at, point.row});
          continue;
        }
        make_room(group.rows);
        for (std::int64_t row = 0; row < group.rows;)
          for (const std::int64_t iteration :
               file_.iterations(group, {row, std::min(most_queued_points, group.rows - row)}))
            queue(trace, {cell, iteration, row++});
      }
    }
  }

  // Empty if every row is wanted.
  std::vector<CurvePoint> thinned_rows(const StoredGroup& group) const {
    if (options_.points == 0 || options_.points >= group.rows) return {};
    const std::vector<std::int64_t> scale = file_.iterations(group, {0, group.rows});
    std::vector<CurvePoint> points;
    for (const std::int64_t wanted : log_spaced_counts(scale.back(), options_.points)) {
      const std::int64_t row =
          std::lower_bound(scale.begin(), scale.end() - 1, wanted) - scale.begin();
      if (points.empty() || row > points.back().row)
        points.push_back({.at = scale[row], .row = row});
    }
    return points;
  }

  // The cells of a scenario share their budgets, so that their curves can be compared point by
  // point.
  void queue_budgets() {
    std::vector<std::int64_t> most(file_.facts().cells);
    for (const Cells& cells : selection_.scenarios()) {
      const std::int64_t spent = most_evaluations(file_, cells);
      for (const std::size_t cell : cells) most[cell] = spent;
    }
    for (const std::size_t cell : selection_.cells()) {
      const Trace trace = traces_[cell];
      std::vector<std::int64_t> budgets;
      if (options_.points > 0) {
        budgets = log_spaced_counts(most[cell], options_.points);
      } else {
        const std::int64_t step = (most[cell] + usual_budgets - 1) / usual_budgets;
        for (std::int64_t budget = 0; budget < most[cell]; budget += step)
          budgets.push_back(budget);
        budgets.push_back(most[cell]);
      }
      make_room(budgets.size());
      for (const std::int64_t budget : budgets) queue(trace, {cell, budget});
    }
  }

  // A cell is read faster in one piece than in two.
  void make_room(std::size_t points) {
    if (!points_.empty() && points_.size() + points > capacity_) sink_(work_out_queue());
  }

  void queue(const Trace& trace, CurvePoint point) {
    make_room(1);
    if (points_.empty() || points_.back().cell != point.cell ||
        point.row - points_[tiles_.back().first].row >= trace.rows_at_once())
      tiles_.emplace_back(points_.size(), trace);
    points_.push_back(std::move(point));
  }

  Table work_out_queue() {
    tbb::parallel_for(std::size_t{0}, tiles_.size(), [&](std::size_t i) {
      const auto& [first, trace] = tiles_[i];
      const std::size_t count =
          (i + 1 < tiles_.size() ? tiles_[i + 1].first : points_.size()) - first;
      compute_tile({file_,
                    trace,
                    by_evaluations_,
                    options_.quantiles,
                    std::span(points_).subspan(first, count),
                    {room_.get() + first * replications_, count * replications_}});
    });
    using P = const CurvePoint&;
    // At the start runs are alike in truth, however they end.
    for (P p : points_)
      if (p.rounding > 0 && p.at > 0)
        rounded_.add(p.cell, p.rounding,
                     fmt::format(", which shows after {}",
                                 count_text(p.at, by_evaluations_ ? "evaluation" : "iteration")));
    for (P p : points_)
      with_gaps_ = with_gaps_ || (p.unmeasured > 0 && traces_.formula() != nullptr &&
                                  !traces_.formula()->is_lacking(p.cell));
    Table table = selection_.label(points_, &CurvePoint::cell);
    table.add(by_evaluations_ ? "evaluations" : "iteration", Role::main, points_, &CurvePoint::at);
    table.add("runs", Role::key, points_, &CurvePoint::runs);
    table.add("running", Role::detail, points_, [](P p) { return p.runs - p.counts.runs(); });
    table.add("diverged", Role::main, points_, [](P p) { return p.counts.diverged; });
    table.add("failed", Role::alarm, points_, [](P p) { return p.counts.failed; });
    table.add("mean", Role::detail, points_, [](P p) { return p.moments.mean; });
    table.add("variance", Role::minor, points_, [](P p) { return p.moments.variance; });
    for (std::size_t i = 0; i < quantile_names_.size(); ++i)
      table.add(quantile_names_[i], quantile_role(quantile_names_[i]), points_,
                [&](P p) { return p.quantiles[i]; });
    if (traces_.is_share()) add_share(table);
    points_.clear();
    tiles_.clear();
    return table;
  }

  // People then see nothing else of the values.
  void add_share(Table& table) const {
    for (Column& column : std::span(table.columns).last(2 + quantile_names_.size()))
      column.role = Role::extra;
    add_share_columns(table, points_, [&](const CurvePoint& point) {
      SampleLaw law{.moments = point.moments};
      law.make_share(confidence_);
      return Estimate{law.moments.mean, law.mean_interval};
    });
  }

  void explain(Table& table) const {
    const std::string name = names_.size() > 1
                                 ? "error (f where f* is unknown)"
                                 : quantity_words(file_, selection_.cells(), *names_.begin());
    const FileFormula* const formula = traces_.formula();
    const bool measured = formula != nullptr
                              ? std::ranges::any_of(formula->inputs(), belongs_to_step)
                              : belongs_to_step(name);
    table.result = name;
    table.notes.push_back(fmt::format(
        "{} {}",
        traces_.is_share()
            ? fmt::format("The share of the runs with {}, and its exact 95% interval.", name)
            : fmt::format("Statistics of {} across replications.", name),
        measured ? "A run that has stopped is left out."
                 : "A run that has stopped keeps its last value."));
    const auto thinned = [&](const StoredGroup& group) { return is_thinned(file_, group); };
    if (by_evaluations_ && std::ranges::any_of(file_.facts().groups, thinned))
      table.notes.emplace_back(
          "The file keeps only some iterations, so a run is taken at its last kept iterate within "
          "each budget.");
    if (selection_.counts().lost() > 0 && traces_.is_share())
      table.notes.emplace_back("A run that diverges or fails is left out throughout.");
    if (selection_.counts().lost() > 0 && !traces_.is_share())
      table.notes.push_back(fmt::format(
          "A run that diverges or fails is left out of mean and variance throughout, and is {} "
          "in quantiles from then on.",
          lost_text(selection_.cells(), [&](std::size_t cell) { return traces_[cell].sense(); })));
    selection_.add_warnings(table);
    if (formula != nullptr) formula->add_warnings(table);
    if (with_gaps_ && formula != nullptr && !measured)
      table.warnings.push_back(fmt::format(
          "{} is NaN at some points of runs that were not lost, which are left out there.", name));
    if (names_.contains("f") || names_.contains("error"))
      warn_of_estimated_trajectories(selection_, table, false);
    rounded_.warn(table, file_, "the curve of " + name);
    table.append_remarks(remarks_);
  }

  const ResultReader& file_;
  const CurvesOptions& options_;
  const TableSink& sink_;
  const std::vector<std::string> quantile_names_;
  const bool by_evaluations_;
  const Selection selection_;
  const Traces traces_;
  const Confidence confidence_{usual_confidence};
  const std::size_t replications_, capacity_;
  const std::unique_ptr<double[]> room_;  // untouched pages of it take no memory
  std::set<std::string> names_;
  Table remarks_;
  RoundedCells rounded_;
  bool with_gaps_ = false;
  std::vector<CurvePoint> points_;
  std::vector<std::pair<std::size_t, Trace>> tiles_;  // with the position of their first point
};

}  // namespace

void curves(const ResultReader& file, const CurvesOptions& options, const TableSink& sink) {
  check_flags(options);
  CurveMaker(file, options, sink).run();
}

Table curves(const ResultReader& file, const CurvesOptions& options) {
  Table table;
  curves(file, options, table.appender());
  return table;
}

}  // namespace monro
