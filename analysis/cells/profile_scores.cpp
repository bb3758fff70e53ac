#include "analysis/cells/profile_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/cells/outcome.hpp"
#include "analysis/cells/trace.hpp"
#include "engine/error.hpp"

namespace monro {
namespace {

// The evaluations after which each run first meets the test of a data profile, or infinity.
std::vector<double> evaluations_to_solve(const ResultReader& file, const Trace& f, std::size_t cell,
                                         Slice runs, double floor, double tolerance) {
  std::vector<double> needed(runs.count, infinity), targets, values, spent;
  f.read(runs, {0, 1}, targets);
  for (double& target : targets) target = floor + tolerance * (target - floor);

  const std::int64_t all_rows = file.group_of(cell).rows;
  bool more = true;
  for (std::int64_t first = 0; first < all_rows && more; first += f.rows_at_once()) {
    const Slice rows{first, std::min(f.rows_at_once(), all_rows - first)};
    f.read(runs, rows, values);
    file.read_trajectory(Quantity::evaluations, cell, runs, rows, spent);
    more = false;
    for (std::int64_t run = 0; run < runs.count; ++run) {
      const std::int64_t end = (run + 1) * rows.count;
      for (std::int64_t i = end - rows.count; i < end && needed[run] == infinity; ++i)
        if (values[i] <= targets[run]) needed[run] = spent[i];
      more = more || (needed[run] == infinity && !std::isnan(spent[end - 1]));
    }
  }
  // A run can end between two kept rows.
  values = f.finals(runs);
  spent = file.results(ResultField::evaluations, cell, runs);
  for (std::int64_t run = 0; run < runs.count; ++run)
    if (values[run] <= targets[run]) needed[run] = std::min(needed[run], spent[run]);
  return needed;
}

}  // namespace

ProfileMeasure profile_measure(const Selection& selection, const std::string& name) {
  const OptionColumn* tolerance = selection.file().find_column("tolerance");
  const bool can_converge =
      tolerance && std::ranges::any_of(selection.cells(), [&](std::size_t cell) {
        return !std::isnan(tolerance->values[cell]);
      });
  if (name.empty()) return can_converge ? ProfileMeasure::evaluations : ProfileMeasure::error;
  const auto measure = static_cast<ProfileMeasure>(
      choose("--measure", name, {"evaluations", "iterations", "luzanin", "error"}));
  if (!can_converge && measure < ProfileMeasure::luzanin)
    throw NotAvailable(fmt::format(
        "--measure {}: no run can converge, as the study has no tolerance; use --measure error or "
        "--kind data",
        name));
  return measure;
}

std::string_view description_of(ProfileMeasure measure) {
  constexpr std::array descriptions{
      "the median evaluations to converge (+inf for a run that does not)",
      "the median iterations to converge (+inf for a run that does not)",
      "Lužanin's measure, the mean evaluations per variable of the runs that neither diverged nor "
      "failed (so those go unpunished)",
      "the median final error"};
  return descriptions[static_cast<std::size_t>(measure)];
}

ProfileScore performance_score(const ResultReader& file, std::size_t cell, ProfileMeasure measure) {
  const ResultField field = measure == ProfileMeasure::error        ? ResultField::error
                            : measure == ProfileMeasure::iterations ? ResultField::iterations
                                                                    : ResultField::evaluations;
  auto [statuses, values] = read_cell_runs(file, field, cell);
  ProfileScore score{cell, Counts::of(statuses)};
  if (score.counts.runs() == 0 || (field == ResultField::error && std::isnan(file.f_star(cell))))
    return score;

  if (measure == ProfileMeasure::luzanin) {
    // Lužanin et al. (2018), section 4.1.2
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    score.cost = values.empty() ? infinity : moments_of(values).mean / file.group_of(cell).n;
    return score;
  }
  for (std::size_t run = 0; run < values.size() && field != ResultField::error; ++run)
    if (statuses[run] == Status::exhausted) values[run] = infinity;
  std::erase_if(values, [](double value) { return std::isnan(value); });
  // A ratio needs a positive cost, and an error below the rounding of f* means nothing.
  const double least =
      field != ResultField::error
          ? 1
          : std::max(std::numeric_limits<double>::min(),
                     std::numeric_limits<double>::epsilon() * std::abs(file.f_star(cell)));
  score.cost = std::max(quantile_of(values, 0.5), least);
  return score;
}

double least_known_f(const ResultReader& file, std::span<const std::size_t> cells) {
  if (const double f_star = file.f_star(cells.front()); !std::isnan(f_star)) return f_star;
  double least = infinity;
  for (const std::size_t cell : cells)
    for (const double f : read_cell_runs(file, ResultField::f, cell).values)
      least = std::fmin(least, f);
  return least;
}

ProfileScore data_score(const ResultReader& file, std::size_t cell, double floor, double tolerance,
                        std::span<const double> budgets) {
  const Trace f(file, cell, "f");
  require_recorded(file, cell, Quantity::evaluations);
  const StoredGroup& group = file.group_of(cell);
  const std::vector<Status> statuses = file.statuses(cell, file.all_runs());
  ProfileScore score{cell, Counts::of(statuses)};
  score.solved.resize(budgets.size());

  const std::int64_t step = 1 + f.rows_at_once() / group.rows;
  for (std::int64_t first = 0; first < std::ssize(statuses); first += step) {
    const Slice runs{first, std::min(step, std::ssize(statuses) - first)};
    const auto needed = evaluations_to_solve(file, f, cell, runs, floor, tolerance);
    for (std::int64_t run = 0; run < runs.count; ++run) {
      const auto within = std::ranges::lower_bound(budgets, needed[run] / (group.n + 1));
      if (survived(statuses[first + run]) && needed[run] < infinity && within != budgets.end())
        ++score.solved[within - budgets.begin()];
    }
  }
  std::partial_sum(score.solved.begin(), score.solved.end(), score.solved.begin());
  for (double& share : score.solved) share /= score.counts.runs();
  const double area = std::accumulate(score.solved.begin(), score.solved.end(), 0.0);
  score.cost = 1 / area;
  return score;
}

}  // namespace monro
