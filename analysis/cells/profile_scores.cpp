#include "analysis/cells/profile_scores.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/cells/trace.hpp"
#include "engine/error.hpp"

namespace monro {

ProfileMeasure profile_measure(const Selection& selection, const std::string& name) {
  const bool can_converge = std::ranges::any_of(selection.cells(), [&](std::size_t cell) {
    return !std::isnan(selection.file().setting("tolerance", cell));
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
  CellRuns runs = read_cell_runs(file, field, cell);
  std::vector<double>& values = runs.values;
  ProfileScore score{cell, Counts::of(runs.statuses)};
  if (score.counts.runs() == 0 || (field == ResultField::error && std::isnan(file.f_star(cell))))
    return score;

  if (measure == ProfileMeasure::luzanin) {
    // Lužanin et al. (2018), section 4.1.2
    std::erase_if(values, [](double value) { return !std::isfinite(value); });
    score.cost = values.empty() ? infinity : moments_of(values).mean / file.group_of(cell).n;
    return score;
  }
  for (std::size_t run = 0; run < values.size() && field != ResultField::error; ++run)
    if (runs.statuses[run] == Status::exhausted) values[run] = infinity;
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
  const Sense sense = sense_of(file, cells.front(), ResultField::f);
  double least = infinity;
  for (const std::size_t cell : cells)
    for (const double f : read_cell_runs(file, ResultField::f, cell).values)
      least = std::fmin(least, sense.loss(f));
  return sense.loss(least);
}

RunQuestion evaluations_to_solve(const ResultReader& file, std::size_t cell, double floor,
                                 double tolerance) {
  return evaluations_until(
      [=, sense = sense_of(file, cell, ResultField::f)](double value, double first) {
        return sense.loss(value) <= sense.loss(floor + tolerance * (first - floor));
      });
}

ProfileScore data_score(const ResultReader& file, std::size_t cell, const CellRuns& runs,
                        std::span<const double> budgets) {
  ProfileScore score{.cell = cell,
                     .counts = Counts::of(runs.statuses),
                     .thinned = runs.thinned,
                     .rounding = runs.rounding};
  score.solved.resize(budgets.size());
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    const double needed = runs.values[run];
    const auto within = std::ranges::lower_bound(budgets, needed / (file.group_of(cell).n + 1));
    if (survived(runs.statuses[run]) && needed < infinity && within != budgets.end())
      ++score.solved[within - budgets.begin()];
  }
  std::partial_sum(score.solved.begin(), score.solved.end(), score.solved.begin());
  for (double& share : score.solved) share /= score.counts.runs();
  const double area = std::accumulate(score.solved.begin(), score.solved.end(), 0.0);
  score.cost = 1 / area;
  return score;
}

}  // namespace monro
