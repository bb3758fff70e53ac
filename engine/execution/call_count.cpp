#include "engine/execution/call_count.hpp"

#include <algorithm>

#include "engine/measures.hpp"

namespace monro {
namespace {

bool is_counted(const ProblemInstance& instance, bool only_users) {
  return !instance.code.empty() || (!only_users && instance.problem->facts().reference_samples > 0);
}

void score(CallCount::Scored& scored, const ProblemInstance& instance, double points) {
  scored.points += points;
  scored.calls += points * std::max<double>(instance.problem->facts().reference_samples, 1);
}

CellMeasures::Rounds rounds_of(const Cell& cell, const RecordRules& record) {
  return cell.measures ? cell.measures->rounds(record) : CellMeasures::Rounds{};
}

bool asks_problem(MeasureNeeds needs) {
  return needs.has(MeasureSlot::Kind::f) || needs.has(MeasureSlot::Kind::gradient);
}

}  // namespace

double rows_with_f(const Cell& cell, const RecordRules& record, const IterationScale& rows,
                   double per_gradient) {
  const CellMeasures::Rounds rounds = rounds_of(cell, record);
  const auto iterates_with = [&](MeasureSlot::Kind kind, bool is_recorded) {
    if (rounds.each.needs.has(kind)) return cell.most_iterations + 1.0;
    const bool in_rows = is_recorded || rounds.row.needs.has(kind);
    return in_rows ? static_cast<double>(rows.rows_before(cell.most_iterations + 1)) : 0;
  };
  const auto is_f = [](Quantity kept) { return kept == Quantity::f || kept == Quantity::error; };
  return iterates_with(MeasureSlot::Kind::f, std::ranges::any_of(record.trajectory, is_f)) +
         per_gradient * iterates_with(MeasureSlot::Kind::gradient, false);
}

std::string_view watcher_of_f(const Cell& cell, const RecordRules& record) {
  if (!asks_problem(rounds_of(cell, record).each.needs)) return {};
  const auto& when = cell.measures->when;
  return when && asks_problem(when->needs) ? "[stop] when" : "a running_* measure";
}

void CallCount::add(const Cell& cell, const RecordRules& record, const IterationScale& rows,
                    double runs) {
  const ProblemInstance& instance = *cell.instance;
  if (runs == 0 || !is_counted(instance, of_users)) return;
  if (!of_users && !instance.code.empty()) *this = {.of_users = true};
  const bool spends_budget =
      cell.stop.max_evaluations && cell.stop.max_iterations != cell.most_iterations;
  solving += runs * (spends_budget ? 1.0 * *cell.stop.max_evaluations
                                   : 1.0 * cell.most_iterations * cell.cost.step_evaluations);
  const int n = instance.problem->facts().n;
  const CellMeasures::Rounds rounds = rounds_of(cell, record);
  score(recorded, instance, runs * rows_with_f(cell, record, rows, n));
  if (rounds.end.needs.has(MeasureSlot::Kind::gradient)) score(ends, instance, runs * n);
  if (watcher.empty()) watcher = watcher_of_f(cell, record);
  for_measures |= asks_problem(rounds.row.needs);
  score(ends, instance, runs * (instance.stated.random_start ? 2 : 1));
  problems.insert(instance.name);
  open_ended |= !spends_budget;
  has_gradient |= instance.problem->facts().has_gradient;
  one_by_one |= instance.problem->facts().widest_call == 1;
}

void CallCount::add_fixed_starts(std::span<const Cell* const> cells) {
  std::set<const ProblemInstance*> seen;
  for (const Cell* cell : cells) {
    const ProblemInstance& instance = *cell->instance;
    if (is_counted(instance, of_users) && !instance.stated.random_start &&
        seen.insert(&instance).second)
      score(ends, instance, 1);
  }
}

}  // namespace monro
