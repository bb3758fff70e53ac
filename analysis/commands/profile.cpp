// Performance profiles (Dolan and Moré) and data profiles (Moré and Wild). A "problem" of theirs is
// a scenario here.
#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/analyses.hpp"
#include "analysis/cells/advice.hpp"
#include "analysis/cells/booleans.hpp"
#include "analysis/cells/cell_statistics.hpp"
#include "analysis/cells/outcome_limits.hpp"
#include "analysis/cells/profile_scores.hpp"
#include "analysis/cells/recomputation.hpp"
#include "analysis/cells/reference.hpp"
#include "analysis/tables/text.hpp"
#include "engine/error.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

struct Contender {
  std::string name;
  Counts counts;
  std::vector<double> ratios;  // of a performance profile, one for each scenario that it solves
  std::vector<double> shares;  // at each point of the profile
};

std::vector<double> rounded_series(double last) {
  std::vector<double> series;
  for (double decade = 1; decade < last; decade *= 10)
    for (const double digit : {1, 3})
      if (digit * decade < last) series.push_back(digit * decade);
  series.push_back(last);
  return series;
}

class Profiler {
 public:
  Profiler(const ResultReader& file, const ProfileOptions& options)
      : file_(file),
        options_(options),
        data_(options.kind == "data"),
        selection_(file, options.where),
        scenarios_(selection_.scenarios()),
        at_(options.at) {
    if (data_ && !options.measure.empty())
      throw InputError("--measure: a data profile has none; it takes --tolerance");
    std::ranges::sort(at_);
    at_.erase(std::unique(at_.begin(), at_.end()), at_.end());
    if (!data_) measure_ = profile_measure(selection_, options.measure);
    find_contenders();
  }

  Table run() {
    data_ ? profile_data() : profile_performance();
    Table table = options_.wide ? wide_table() : long_table();
    const std::string measure =
        measure_ == ProfileMeasure::error
            ? "the median final " + quantity_words(file_, selection_.cells(), "error")
            : std::string(description_of(measure_));
    table.notes.push_back(
        data_ ? fmt::format("Share of the runs in {} that remove all but {:g} of f(x0) - f* within "
                            "a budget of so many times n + 1 evaluations.",
                            count_text(used_, "scenario"), options_.tolerance)
              : fmt::format("Share of {} in which a solver is within a ratio of the best, by {}.",
                            count_text(used_, "scenario"), measure));
    if (tuned_)
      table.notes.emplace_back(
          "A solver with several cells in a scenario is taken at its best; --split keeps them "
          "apart.");
    selection_.add_warnings(table);
    if (data_ || measure_ == ProfileMeasure::error)
      warn_of_estimated_trajectories(selection_, table, false);
    warn_of_findings(table, file_, findings_);
    if (thinned_)
      table.warnings.push_back(thinned_warning(file_, "these shares are only lower bounds"));
    rounded_.warn(table, file_, "these shares");
    if (data_ && !options_.at.empty())
      warn_of_short_runs(selection_, table, [&](std::size_t cell) {
        return at_.back() * (file_.group_of(cell).n + 1);
      });
    if (used_ < scenarios_.size())
      table.warnings.push_back(fmt::format(
          "left out for pending runs or an unknown f*, which --kind data does without: {}.",
          count_text(scenarios_.size() - used_, "scenario")));
    return table;
  }

 private:
  void find_contenders() {
    std::vector<std::string> names;
    for (const OptionColumn& column : file_.facts().columns)
      if (!Selection::sets_scenario(column) && column.name != "f_star")
        names.push_back(column.name);
    std::vector<const OptionColumn*> columns{file_.find_column("solver")};
    for (const std::string& name : options_.split)
      columns.push_back(
          file_.find_column(names[choose("--split", name, names, "give an option of a solver")]));

    const auto booleans =
        options_.wide ? boolean_options(file_.facts()) : std::vector<std::string>{};
    contender_of_.resize(file_.facts().cells);
    for (const Cells& cells : split_cells(selection_.cells(), columns)) {
      std::string name = columns.front()->text(cells.front());
      for (const OptionColumn* column : std::span(columns).subspan(1))
        if (const std::string value = column->text(cells.front()); !value.empty())
          name += fmt::format(" {}={}", column->name,
                              std::ranges::count(booleans, column->name) == 0 ? value
                              : value == "0"                                  ? "false"
                                                                              : "true");
      for (const std::size_t cell : cells) contender_of_[cell] = contenders_.size();
      contenders_.push_back({name});
    }
  }

  // The best score of each contender in a scenario. Empty if one of them has none.
  template <class Score>
  std::map<std::size_t, ProfileScore> best_scores(const Cells& cells, const Score& score_of) {
    std::map<std::size_t, ProfileScore> best;
    std::mutex mutex;
    const auto order = [&](const ProfileScore& score) {
      const bool finite = std::isfinite(score.cost);
      return std::tuple(!finite, std::isnan(score.cost),
                        finite && score.counts.lost_share() > options_.max_lost,
                        finite ? score.cost : 0, score.counts.lost(), score.cell);
    };
    tbb::parallel_for(std::size_t{0}, cells.size(), [&](std::size_t i) {
      const ProfileScore score = score_of(cells[i]);
      rounded_.add(cells[i], score.rounding);
      const std::lock_guard lock(mutex);
      thinned_ = thinned_ || score.thinned;
      const auto [entry, is_new] = best.try_emplace(contender_of_[cells[i]], score);
      if (!is_new && order(score) < order(entry->second)) entry->second = score;
    });
    tuned_ = tuned_ || best.size() < cells.size();
    for (const auto& [contender, score] : best)
      if (std::isnan(score.cost)) return {};
    for (const auto& [contender, score] : best) contenders_[contender].counts += score.counts;
    ++used_;
    return best;
  }

  void profile_performance() {
    const Outcome finals(selection_);
    std::set<double> steps{1};
    for (const Cells& cells : scenarios_) {
      const auto best = best_scores(
          cells, [&](std::size_t cell) { return performance_score(file_, cell, measure_); });
      double least = infinity;
      std::size_t winner = 0;
      for (const auto& [contender, score] : best)
        if (score.cost < least) std::tie(least, winner) = std::pair(score.cost, score.cell);
      // A ratio of 1 goes to the best of a scenario, however badly all did.
      if (least < infinity) findings_.push_back({idle_finding(finals, winner)});
      for (const auto& [contender, score] : best) {
        const double ratio = score.cost == least ? 1 : score.cost / least;
        if (!std::isfinite(score.cost) || !std::isfinite(ratio)) continue;
        contenders_[contender].ratios.push_back(ratio);
        steps.insert(ratio);
      }
    }
    if (at_.empty() && options_.wide) at_ = {1, 1.5, 2, 4, 10, infinity};
    if (at_.empty()) at_.assign(steps.begin(), steps.end());
    for (Contender& one : contenders_) {
      std::ranges::sort(one.ratios);
      for (const double at : at_)
        one.shares.push_back(1.0 * (std::ranges::upper_bound(one.ratios, at) - one.ratios.begin()) /
                             used_);
    }
  }

  void profile_data() {
    check_progress(file_, selection_.cells());
    if (at_.empty()) {
      double last = 1;
      for (const Cells& cells : scenarios_)
        last = std::max(last, std::ceil(most_evaluations(file_, cells) /
                                        (file_.group_of(cells.front()).n + 1.0)));
      constexpr std::int64_t budgets = 100;
      const auto counts = log_spaced_counts(static_cast<std::int64_t>(last), budgets);
      at_ =
          options_.wide ? rounded_series(last) : std::vector<double>(counts.begin(), counts.end());
    }
    for (Contender& one : contenders_) one.shares.resize(at_.size());
    std::vector<double> floors(file_.facts().cells);
    for (const Cells& cells : scenarios_) {
      const double floor = least_known_f(file_, cells);
      for (const std::size_t cell : cells) floors[cell] = floor;
    }
    const auto question = [&](std::size_t cell) {
      return evaluations_to_solve(file_, cell, floors[cell], options_.tolerance);
    };
    Recomputation* again = options_.recomputation.get();
    if (again) again->ask(file_, selection_.cells(), question);
    for (const Cells& cells : scenarios_) {
      const auto best = best_scores(cells, [&](std::size_t cell) {
        const CellRuns* exact = again ? again->answer(cell) : nullptr;
        return data_score(
            file_, cell,
            exact ? *exact : ask_trajectories(file_, cell, Trace(file_, cell, "f"), question(cell)),
            at_);
      });
      for (const auto& [contender, score] : best)
        for (std::size_t i = 0; i < at_.size(); ++i)
          contenders_[contender].shares[i] += score.solved[i];
    }
    for (Contender& one : contenders_)
      for (double& share : one.shares) share /= used_;
  }

  Table wide_table() const {
    Table table;
    table.add("solver", Role::main, contenders_, &Contender::name);
    add_counts(table, contenders_, &Contender::counts);
    for (std::size_t i = 0; i < at_.size(); ++i)
      table.add_share(std::isinf(at_[i]) ? "any" : fmt::format("<={:g}", at_[i]), Role::main,
                      contenders_, [&](const Contender& one) { return one.shares[i]; });
    return table;
  }

  Table long_table() const {
    using Point = std::pair<const Contender*, std::size_t>;
    std::vector<Point> points;
    // The whole of a performance profile is its steps, and most of `at_` are other solvers'.
    const bool steps_only = !data_ && options_.at.empty();
    for (const Contender& one : contenders_)
      for (std::size_t i = 0; i < at_.size(); ++i)
        if (!steps_only || i == 0 || i + 1 == at_.size() || one.shares[i] != one.shares[i - 1])
          points.emplace_back(&one, i);
    Table table;
    table.add("solver", Role::main, points, [](Point p) { return p.first->name; });
    add_counts(table, points, [](Point p) { return p.first->counts; });
    table.add(data_ ? "budget" : "ratio", Role::main, points,
              [&](Point p) { return at_[p.second]; });
    table.add_share("share", Role::main, points, [](Point p) { return p.first->shares[p.second]; });
    return table;
  }

  const ResultReader& file_;
  const ProfileOptions& options_;
  const bool data_;
  const Selection selection_;
  const std::vector<Cells> scenarios_;
  std::vector<double> at_;
  ProfileMeasure measure_ = ProfileMeasure::error;
  std::vector<Contender> contenders_;
  std::vector<std::size_t> contender_of_;  // by cell
  std::size_t used_ = 0;                   // scenarios
  bool tuned_ = false, thinned_ = false;
  RoundedCells rounded_;
  std::vector<Findings> findings_;
};

}  // namespace

Table profile(const ResultReader& file, const ProfileOptions& options) {
  check_flags(options);
  return Profiler(file, options).run();
}

}  // namespace monro
