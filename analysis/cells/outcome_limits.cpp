#include "analysis/cells/outcome_limits.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/cells/outcome.hpp"
#include "analysis/cells/recomputation.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

// What each run spent that had room for another iteration within `budget`, and had not converged.
std::vector<double> short_runs_of(const ResultReader& file, std::size_t cell, double budget) {
  const double most_evaluations = file.setting("max_evaluations", cell),
               most_steps = file.setting("max_iterations", cell);
  std::vector<double> found;
  for_each_piece(file, [&](Slice runs) {
    const std::vector<Status> statuses = file.statuses(cell, runs);
    const std::vector<double> spent = file.results(ResultField::evaluations, cell, runs);
    const std::vector<double> steps = file.results(ResultField::iterations, cell, runs);
    for (std::int64_t run = 0; run < runs.count; ++run) {
      // Such a run's next iteration did not fit, however dear it was.
      const bool met_budget = budget <= most_evaluations && steps[run] != most_steps;
      if (statuses[run] == Status::exhausted && !met_budget &&
          spent[run] + spent[run] / std::max(1.0, steps[run]) <= budget)
        found.push_back(spent[run]);
    }
  });
  return found;
}

// The few cells of each scenario with the least norms, where noise rules first, and their medians.
std::map<std::size_t, double> least_norms(const Selection& selection) {
  constexpr std::size_t of_each_scenario = 4;
  std::map<std::size_t, double> medians;
  for (const Cells& cells : selection.scenarios()) {
    std::vector<std::pair<double, std::size_t>> order;
    for (const std::size_t cell : cells) {
      std::vector<double> norms =
          read_cell_runs(selection.file(), ResultField::gradient_norm, cell).values;
      std::erase_if(norms, [](double norm) { return !std::isfinite(norm); });
      const bool all_alike = norms.size() > 1 && moments_of(norms).sd == 0;
      if (!norms.empty() && !all_alike) order.emplace_back(quantile_of(norms, 0.5), cell);
    }
    std::ranges::sort(order);
    order.resize(std::min(order.size(), of_each_scenario));
    for (const auto& [median, cell] : order) medians[cell] = median;
  }
  return medians;
}

}  // namespace

void warn_of_short_runs(const Selection& selection, Table& table,
                        const std::function<double(std::size_t cell)>& budget_of) {
  const ResultReader& file = selection.file();
  std::int64_t runs = 0, cells = 0;
  std::pair<double, std::size_t> shortest{infinity, 0};
  for (const std::size_t cell : selection.cells()) {
    std::vector<double> spent = short_runs_of(file, cell, budget_of(cell));
    if (spent.empty()) continue;
    runs += std::ssize(spent);
    ++cells;
    shortest = std::min(shortest, {quantile_of(spent, 0.5), cell});
  }
  if (runs == 0) return;
  table.warnings.push_back(fmt::format(
      "the budget lies beyond the end of {} in {}, which are taken where the study stopped them: "
      "those of {} ended at {}. Lower the budget, or raise the limits in [stop].",
      count_text(runs, "run"), count_text(cells, "cell"), describe_cell(file, shortest.second),
      count_text(std::llround(shortest.first), "evaluation")));
}

void warn_of_noisy_norms(const Selection& selection, Table& table, const Recomputation* engine) {
  const ResultReader& file = selection.file();
  Cells cells;
  std::vector<double> measured;
  for (const auto& [cell, median] : least_norms(selection)) {
    cells.push_back(cell);
    measured.push_back(median);
  }
  if (cells.empty()) return;
  const std::vector<double> truths =
      engine ? engine->true_norms(file, cells, measured) : std::vector(cells.size(), not_a_number);
  // Squares add, so that beyond this ratio the noise makes up most of the norm.
  constexpr double mostly = 1.5;
  std::optional<std::size_t> worst;
  for (std::size_t i = 0; i < cells.size(); ++i)
    if (measured[i] > mostly * truths[i] &&
        (!worst || truths[i] / measured[i] < truths[*worst] / measured[*worst]))
      worst = i;
  if (worst) {
    table.warnings.push_back(fmt::format(
        "gradient_norm is of the last measured gradient, and is mostly noise: its median is {} in "
        "{}, where the true gradient at the runs' ends has {}. Compare the error or f.",
        short_number(measured[*worst]), describe_cell(file, cells[*worst]),
        short_number(truths[*worst])));
  } else if (std::ranges::any_of(truths, [](double norm) { return std::isnan(norm); })) {
    table.warnings.emplace_back(
        "gradient_norm is of the last measured gradient, and the true one is not known here. Near "
        "a minimum it is mostly noise, if there is any; compare the error or f.");
  }
}

}  // namespace monro
