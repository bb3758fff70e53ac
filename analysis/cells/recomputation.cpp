#include "analysis/cells/recomputation.hpp"

#include <utility>

namespace monro {

void Recomputation::ask(const ResultReader& file, Cells cells,
                        const std::function<RunQuestion(std::size_t cell)>& question_of) {
  const Rerun rerun = std::exchange(rerun_, {});
  std::erase_if(cells, [&](std::size_t cell) {
    const StoredGroup& group = file.group_of(cell);
    const bool has_f = group.has(Quantity::f) || group.has(Quantity::error);
    return has_f && group.has(Quantity::evaluations) && !is_thinned(file, group) &&
           !is_rounded(file, group, Quantity::f) && !is_rounded(file, group, Quantity::error);
  });
  constexpr std::int64_t most_runs = 1 << 20;
  if (!rerun || cells.empty() || std::ssize(cells) * file.facts().replications > most_runs) return;

  struct Listener {
    RunQuestion question;
    CellRuns runs;
    std::vector<Waypoint> latest;  // marked as an end once the question has its answer
  };
  std::map<std::size_t, Listener> listeners;
  for (const std::size_t cell : cells)
    listeners[cell] = {question_of(cell), runs_without_values(file, cell),
                       std::vector<Waypoint>(file.facts().replications)};
  auto current = listeners.begin();
  const bool whole = rerun(file, cells, [&](std::size_t cell, std::size_t run, Waypoint here) {
    if (current->first != cell) current = listeners.find(cell);
    auto& [question, runs, latest] = current->second;
    if (latest[run].is_end || runs.statuses[run] == Status::pending) return;
    here.is_end = !question(runs, run, here, latest[run]);
    latest[run] = here;
  });
  if (!whole) return;
  for (auto& [cell, listener] : listeners) answers_[cell] = std::move(listener.runs);
}

const CellRuns* Recomputation::answer(std::size_t cell) const {
  const auto found = answers_.find(cell);
  return found == answers_.end() ? nullptr : &found->second;
}

}  // namespace monro
