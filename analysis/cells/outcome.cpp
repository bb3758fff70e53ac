#include "analysis/cells/outcome.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/analyses.hpp"
#include "analysis/cells/outcome_limits.hpp"
#include "analysis/cells/recomputation.hpp"
#include "analysis/cells/reference.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::int64_t runs_in_memory = 1 << 22;

}  // namespace

Sense sense_of(const ResultReader& file, std::size_t cell, ResultField field) {
  return {.higher_is_better = field == ResultField::f && file.maximizes(cell)};
}

void give_lost_runs_their_value(CellRuns& runs, Sense sense) {
  // Where the survivors have no value, as with error and no f*, lost runs alone say nothing.
  bool some_survived = false, some_known = false;
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    some_survived = some_survived || survived(runs.statuses[run]);
    some_known = some_known || (survived(runs.statuses[run]) && !std::isnan(runs.values[run]));
  }
  const double of_lost = some_known || !some_survived ? sense.lost_value() : not_a_number;
  for (std::size_t run = 0; run < runs.values.size(); ++run)
    if (!survived(runs.statuses[run]))
      runs.values[run] = lost(runs.statuses[run]) ? of_lost : not_a_number;
}

CellRuns read_cell_runs(const ResultReader& file, ResultField field, std::size_t cell) {
  CellRuns runs{.statuses = file.statuses(cell, file.all_runs())};
  runs.values = file.results(field, cell, file.all_runs());
  give_lost_runs_their_value(runs, sense_of(file, cell, field));
  return runs;
}

std::optional<ResultField> bare_field(std::string_view of) {
  const auto fields = std::span(field_columns).first(end_field_count);
  const auto found = std::ranges::find(fields, of, &StoredColumn::name);
  if (found == fields.end()) return std::nullopt;
  return static_cast<ResultField>(found - fields.begin());
}

Outcome::Outcome(const Selection& selection, const OutcomeOptions& options, Use use)
    : selection_(selection),
      file_(selection.file()),
      budget_(options.budget ? static_cast<double>(*options.budget) : infinity),
      target_(options.target),
      recomputation_(options.recomputation) {
  const std::string of = trimmed_of(options.of);
  if ((target_ || options.budget) &&
      std::ssize(selection.cells()) * file_.facts().replications <= runs_in_memory)
    remembered_.resize(file_.facts().cells);
  field_ = bare_field(of);
  if (!of.empty() && !field_) {
    prepare_formula(of);
    ranks_ = use == Use::ranking;
    return;
  }
  choose_field();
  to_converge_ = use == Use::ranking && field_ && *field_ < ResultField::f;
  if (!target_ && !options.budget) return;

  if (field_ && field_ != ResultField::f && field_ != ResultField::error)
    throw InputError(fmt::format("{}: goes with --of error or f, or a formula or measure, not {}",
                                 target_ ? "--target" : "--budget", of));
  check_progress(file_, selection.cells());
  if (recomputation_)
    recomputation_->ask(file_, selection.cells(), [&](std::size_t cell) {
      return target_ ? target_question(cell, true) : value_at_budget(budget_);
    });
  for (const Cells& cells : selection.groups()) {
    if (recomputed(cells.front())) continue;
    const Trace checked(file_, cells.front(), std::string(name_of(value_field(cells.front()))));
    require_recorded(file_, cells.front(), Quantity::evaluations);
  }
}

void Outcome::choose_field() {
  const auto unknown = std::ranges::count_if(
      selection_.cells(), [&](std::size_t cell) { return std::isnan(file_.f_star(cell)); });
  const bool all_unknown = unknown == std::ssize(selection_.cells());
  if (field_) {
    if (field_ == ResultField::error && all_unknown)
      throw NotAvailable(
          "--of error: f* is unknown here; use --of f, or give the problem an f_star");
  } else if (target_ && unknown > 0) {
    throw NotAvailable(
        "--target: is of the error, and f* is unknown here; add --of f for a target of f, or give "
        "the problem an f_star");
  } else if (unknown == 0 || all_unknown) {
    field_ = all_unknown ? ResultField::f : ResultField::error;
  }
}

std::optional<ResultField> Outcome::field(std::size_t cell) const {
  if (target_) return ResultField::evaluations;
  return formula_ ? std::nullopt : std::optional(value_field(cell));
}

bool Outcome::needs_f_star() const {
  return formula_ ? formula_->needs("error") || formula_->needs("f_star") ||
                        formula_->measures_use("error")
                  : field_.value_or(ResultField::error) == ResultField::error;
}

bool Outcome::moves_with_f(std::size_t cell) const {
  if (!formula_ || target_) return field(cell) == ResultField::f;
  return std::ranges::any_of(std::array{"f", "f_start", "f_star"}, [&](const char* name) {
    return formula_->needs(name) || formula_->measures_use(name);
  });
}

Sense Outcome::sense(std::size_t cell) const {
  const std::optional<ResultField> plain = field(cell);
  return plain ? sense_of(file_, cell, *plain) : Sense{};
}

Statistic Outcome::statistic(const std::string& typed) const {
  return is_share_ ? Statistic(typed).for_share() : Statistic(typed);
}

std::string Outcome::short_name(std::size_t cell) const {
  const std::optional<ResultField> plain = field(cell);
  return plain ? quantity_words(file_, {&cell, 1}, name_of(*plain)) : formula_.value().text();
}

ResultField Outcome::value_field(std::size_t cell) const {
  if (field_) return *field_;
  return std::isnan(file_.f_star(cell)) ? ResultField::f : ResultField::error;
}

std::string Outcome::name() const {
  const std::string of(formula_ ? formula_->text()
                       : field_ ? quantity_words(file_, selection_.cells(), name_of(*field_))
                                : "error (f where f* is unknown)");
  const std::string budget =
      budget_ < infinity
          ? count_text(static_cast<std::int64_t>(std::min(budget_, 9e18)), "evaluation")
          : "";
  if (target_)
    return fmt::format("evaluations to reach {} {:g}{}", of, *target_,
                       budget.empty() ? "" : " within " + budget);
  if (to_converge_) return of + " to converge";
  return budget.empty() ? "final " + of : of + " after " + budget;
}

CellRuns Outcome::read(std::size_t cell) const {
  if (remembered_.empty()) return work_out(cell);
  if (remembered_[cell].statuses.empty()) remembered_[cell] = work_out(cell);
  return remembered_[cell];
}

CellRuns Outcome::read_within_budget(std::size_t cell, ResultField field) const {
  if (budget_ == infinity) return read_cell_runs(file_, field, cell);
  CellRuns runs;
  if (const CellRuns* exact = target_ ? nullptr : recomputed(cell)) {
    runs = *exact;
    const double f_star = file_.f_star(cell);
    if (field == ResultField::error)
      for (double& f : runs.values) f = sense_of(file_, cell, ResultField::f).loss(f - f_star);
  } else if (const StoredGroup& group = file_.group_of(cell);
             formula_ && !group.has(Quantity::f) && !group.has(Quantity::error)) {
    return runs_without_values(file_, cell);
  } else {
    const Trace trace(file_, cell, std::string(name_of(field)));
    runs = ask_trajectories(file_, cell, trace, value_at_budget(budget_));
    if (runs.rounding > 0) runs.rounding = RoundingJudge(file_, cell, trace).ruling(runs.values);
  }
  give_lost_runs_their_value(runs, sense_of(file_, cell, field));
  return runs;
}

const CellRuns* Outcome::recomputed(std::size_t cell) const {
  return recomputation_ ? recomputation_->answer(cell) : nullptr;
}

RunQuestion Outcome::target_question(std::size_t cell, bool from_f) const {
  const ResultField field = value_field(cell);
  const Sense sense = sense_of(file_, cell, field);
  const Sense of_f = sense_of(file_, cell, ResultField::f);
  const bool to_error = from_f && field == ResultField::error;
  return evaluations_until(
      [=, f_star = file_.f_star(cell), level = *target_](double value, double) {
        return sense.loss(to_error ? of_f.loss(value - f_star) : value) <= sense.loss(level);
      });
}

CellRuns Outcome::work_out(std::size_t cell) const {
  CellRuns runs;
  if (formula_) {
    runs = read_formula(cell);
  } else if (target_) {
    runs = recomputed(cell)
               ? *recomputed(cell)
               : ask_trajectories(file_, cell,
                                  Trace(file_, cell, std::string(name_of(value_field(cell)))),
                                  target_question(cell, false));
  } else {
    runs = read_within_budget(cell, value_field(cell));
  }
  if (runs.thinned) thinned_ = true;
  rounded_.add(cell, runs.rounding);
  for (std::size_t run = 0; run < runs.values.size() && is_cost(); ++run) {
    Status& status = runs.statuses[run];
    double& cost = runs.values[run];
    if (cost > budget_ || (to_converge_ && status == Status::exhausted)) cost = infinity;
    // What becomes of a run after it has reached its target no longer matters.
    if (cost < infinity && lost(status)) status = Status::exhausted;
    if (cost < infinity && !some_reached_) some_reached_ = true;
    runs.unreached += cost == infinity && survived(status);
  }
  if (is_cost() && runs.unreached > 0) some_unreached_ = true;
  return runs;
}

ShiftedValues Outcome::shifted(std::size_t cell) const {
  if (formula_) return shifted_formula(cell);
  PartDeviations deviations = part_deviations(file_, cell, file_.all_runs(), value_field(cell));
  const int parts = deviations.parts;
  if (parts == 0) return {};
  if (!target_)
    return {parts,
            std::bind_front(&PartDeviations::shifted, std::move(deviations), read(cell).values)};
  return {parts, [this, cell, deviations = std::move(deviations)](std::size_t shift,
                                                                  const Confidence& confidence) {
            const std::vector<double> offsets = deviations.shifted(
                std::vector<double>(file_.facts().replications), shift, confidence);
            const RunQuestion question = target_question(cell, false);
            CellRuns runs = ask_trajectories(
                file_, cell, Trace(file_, cell, std::string(name_of(value_field(cell)))),
                [&](CellRuns& answers, std::size_t run, Waypoint here, Waypoint before) {
                  here.value += offsets[run];
                  return question(answers, run, here, before);
                });
            std::ranges::replace_if(
                runs.values, [&](double cost) { return cost > budget_; }, infinity);
            return runs.values;
          }};
}

Counts Outcome::counts(std::size_t cell) const {
  const bool as_stored = !target_ && budget_ == infinity;
  return Counts::of(as_stored ? file_.statuses(cell, file_.all_runs()) : read(cell).statuses);
}

Sample Outcome::sample(std::size_t cell) const {
  CellRuns runs = read(cell);
  return {std::move(runs.values), runs.unreached, [this, cell] { return shifted(cell); }};
}

SampleSource Outcome::samples(const Cells& cells) const {
  return [this, &cells](std::size_t i) { return sample(cells[i]); };
}

void Outcome::add_remarks(Table& table) const {
  selection_.add_warnings(table);
  if (formula_) formula_->add_warnings(table);
  if (formula_ && ranks_) warn_of_direction(table);
  warn_of_odd_values(table);
  if (!formula_ && (target_ || budget_ < infinity))
    warn_of_estimated_trajectories(selection_, table, true);
  if (thinned_)
    table.warnings.push_back(
        thinned_warning(file_, target_ ? "the evaluations to reach the target are only upper bounds"
                                       : "the budget is only an upper bound: each run is taken at "
                                         "its last kept iterate within it"));
  rounded_.warn(table, file_, "the " + name());
  if (budget_ < infinity && (!target_ || some_unreached_))
    warn_of_short_runs(selection_, table, [&](std::size_t) { return budget_; });
  if (field_ == ResultField::gradient_norm)
    warn_of_noisy_norms(selection_, table, recomputation_.get());
  if (!some_unreached_) return;
  if (some_reached_) {
    table.notes.emplace_back(
        target_ ? "A run that never reaches the target counts as +inf."
                : "A run that never converged has no such cost, and counts as +inf.");
  } else {
    table.warnings.emplace_back(
        target_ ? "no run reached the target."
                : "no run converged, so none has a cost to compare. Compare the "
                  "error, or the evaluations until a --target.");
  }
}

void within_memory(const ResultReader& file, const std::function<void()>& work) {
  const std::int64_t cells = runs_in_memory / std::max<std::int64_t>(1, file.facts().replications);
  with_threads(static_cast<int>(std::max<std::int64_t>(1, cells)), work);
}

}  // namespace monro
