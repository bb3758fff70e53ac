#include "analysis/cells/walk.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/statistics/counts.hpp"

namespace monro {
namespace {

void doubt_answer(CellRuns& runs, double rounding) {
  if (!(rounding > 0)) return;
  if (100 * ++runs.unsure > std::ssize(runs.values)) runs.rounding = rounding;
}

}  // namespace

// A run can end between two kept rows.
CellRuns ask_trajectories(const ResultReader& file, std::size_t cell, const Trace& trace,
                          const RunQuestion& question) {
  CellRuns answers = runs_without_values(file, cell);
  const std::vector<Status>& statuses = answers.statuses;
  require_recorded(file, cell, Quantity::evaluations);
  const StoredGroup& group = file.group_of(cell);
  const std::int64_t most_rows = std::min(trace.rows_at_once(), group.rows);
  const std::int64_t most_runs = 1 + trace.rows_at_once() / group.rows;
  const std::vector<std::int64_t> start_of_scale = file.iterations(group, {0, most_rows});
  std::vector<double> values, spent;
  for (std::int64_t first = 0; first < std::ssize(statuses); first += most_runs) {
    const Slice runs{first, std::min(most_runs, std::ssize(statuses) - first)};
    const std::vector<double> ends = file.results(ResultField::iterations, cell, runs);
    const std::vector<double> totals = file.results(ResultField::evaluations, cell, runs);
    const std::vector<double> finals = trace.finals(runs);
    std::vector<Waypoint> latest(runs.count);
    std::vector<std::int64_t> going;
    for (std::int64_t i = 0; i < runs.count; ++i)
      if (statuses[first + i] != Status::pending) going.push_back(i);

    for (std::int64_t row = 0; !going.empty(); row += most_rows) {
      const Slice rows{row, std::min(most_rows, group.rows - row)};
      const auto scale = row == 0 ? start_of_scale : file.iterations(group, rows);
      trace.read(runs, rows, values);
      file.read_trajectory(Quantity::evaluations, cell, runs, rows, spent);
      std::erase_if(going, [&](std::int64_t i) {
        std::int64_t k = 0;
        for (; k < rows.count && scale[k] <= ends[i]; ++k) {
          const double value = values[i * rows.count + k];
          const Waypoint here{1.0 * scale[k], spent[i * rows.count + k], value, false,
                              trace.has_rounding() ? trace.rounding(value) : 0};
          if (!question(answers, first + i, here, latest[i])) return true;
          latest[i] = here;
        }
        if (k == rows.count && rows.end() < group.rows) return false;
        question(answers, first + i, Waypoint{ends[i], totals[i], finals[i], true}, latest[i]);
        return true;
      });
    }
  }
  return answers;
}

CellRuns runs_without_values(const ResultReader& file, std::size_t cell) {
  return {file.statuses(cell, file.all_runs()),
          std::vector<double>(file.facts().replications, not_a_number)};
}

RunQuestion value_at_budget(double budget, bool is_f) {
  return [=](CellRuns& runs, std::size_t run, Waypoint here, Waypoint before) {
    if (here.spent <= budget || before.iteration < 0) {
      runs.values[run] = here.value;
      return true;
    }
    runs.thinned = runs.thinned || (here.iteration > before.iteration + 1 && before.spent < budget);
    runs.statuses[run] =
        !is_f || std::isfinite(before.value) ? Status::exhausted : Status::diverged;
    doubt_answer(runs, before.rounding);
    return false;
  };
}

RunQuestion evaluations_until(std::function<bool(double, double)> reached) {
  return [reached = std::move(reached)](CellRuns& runs, std::size_t run, Waypoint here,
                                        Waypoint before) {
    double& value = runs.values[run];  // holds the first value until the answer is known
    if (before.iteration < 0) value = here.value;
    runs.thinned = runs.thinned || here.iteration > before.iteration + 1;
    const bool there = reached(here.value, value);
    if (!there && !here.is_end) return true;
    const auto doubt_at = [&](const Waypoint& at) {
      const bool unsure = at.rounding > 0 && reached(at.value - at.rounding, value) !=
                                                 reached(at.value + at.rounding, value);
      return unsure ? at.rounding : 0;
    };
    doubt_answer(runs, std::max(doubt_at(here), doubt_at(before)));
    value = there ? here.spent : infinity;
    return !there;
  };
}

std::string thinned_warning(const ResultReader& file, std::string_view consequence) {
  return fmt::format(
      "{} keeps only some iterations, so {}. For exact figures, run the study again without "
      "`points` or `every` in [record].",
      file.facts().path.string(), consequence);
}

}  // namespace monro
