// What an Outcome does where `--of` is a formula or a measure.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/cells/outcome.hpp"
#include "analysis/cells/recomputation.hpp"
#include "analysis/cells/reference.hpp"
#include "io/amounts.hpp"

namespace monro {

void Outcome::prepare_formula(const std::string& of) {
  using enum FileFormula::Place;
  const bool along = target_ || budget_ < infinity;
  if (along) check_progress(file_, selection_.cells());
  // Runs that are made again tell only their f.
  if (!along || target_ || !RunFormula(of, file_.facts().measures).follows_from_f())
    recomputation_.reset();
  if (recomputation_)
    recomputation_->ask(file_, selection_.cells(),
                        [&](std::size_t) { return value_at_budget(budget_); });
  const bool stored = along && !std::ranges::all_of(selection_.cells(), [&](std::size_t cell) {
                        return recomputed(cell) != nullptr;
                      });
  formula_.emplace(selection_, of, stored ? trajectories : ends);
  formula_.value().require_ends();
  if (stored) require_recorded(file_, selection_.cells().front(), Quantity::evaluations);
  is_share_ = !target_ && (formula_.value().is_condition() || has_only_zeros_and_ones());
}

// Both must occur, since a formula may well be 0 throughout without being a condition.
bool Outcome::has_only_zeros_and_ones() const {
  bool zero = false, one = false;
  for (const std::size_t cell : selection_.cells()) {
    const CellRuns runs = read(cell);
    for (std::size_t run = 0; run < runs.values.size(); ++run) {
      const double value = runs.values[run];
      if (!survived(runs.statuses[run]) || std::isnan(value)) continue;
      if (value != 0 && value != 1) return false;
      (value == 0 ? zero : one) = true;
    }
  }
  return zero && one;
}

CellRuns Outcome::read_formula(std::size_t cell) const {
  const FileFormula& formula = formula_.value();
  if (formula.is_lacking(cell)) return runs_without_values(file_, cell);
  const Trace trace(file_, cell, formula);
  if (target_)
    return ask_trajectories(
        file_, cell, trace,
        evaluations_until([level = *target_](double value, double) { return value <= level; }));
  CellRuns runs;
  if (budget_ == infinity) {
    runs = {file_.statuses(cell, file_.all_runs()), formula.at_ends(cell, file_.all_runs())};
  } else if (recomputed(cell)) {
    runs = read_within_budget(cell, ResultField::f);
    runs.values = formula.at_ends(cell, file_.all_runs(), runs.values);
  } else {
    runs = ask_trajectories(file_, cell, trace, value_at_budget(budget_, false));
    if (runs.rounding > 0) runs.rounding = RoundingJudge(file_, cell, trace).ruling(runs.values);
  }
  give_lost_runs_their_value(runs, {});
  std::array<std::int64_t, 2> odd{};
  for (std::size_t run = 0; run < runs.values.size(); ++run) {
    if (!survived(runs.statuses[run]) || std::isfinite(runs.values[run])) continue;
    ++odd[std::isinf(runs.values[run]) ? 1 : 0];
    runs.unreached += runs.values[run] == infinity;
  }
  if (odd[0] + odd[1] > 0) {
    const std::lock_guard lock(odd_mutex_);
    odd_values_[cell] = odd;
  }
  return runs;
}

ShiftedValues Outcome::shifted_formula(std::size_t cell) const {
  if (!formula_.value().needs_f() || target_ || (budget_ < infinity && !recomputed(cell)))
    return {};
  PartDeviations of_f = part_deviations(file_, cell, file_.all_runs(), ResultField::f);
  const int parts = of_f.parts;
  if (parts == 0) return {};
  return {parts,
          [this, cell, of_f = std::move(of_f), f = read_within_budget(cell, ResultField::f).values](
              std::size_t shift, const Confidence& confidence) {
            return formula_.value().at_ends(cell, file_.all_runs(),
                                            of_f.shifted(f, shift, confidence));
          }};
}

void Outcome::warn_of_direction(Table& table) const {
  const FileFormula& formula = formula_.value();
  const auto maximizes = [&](std::size_t cell) { return file_.maximizes(cell); };
  if (is_share_ || formula.text().starts_with('-') ||
      !(formula.needs("f") || formula.measures_use("f")) ||
      std::ranges::none_of(selection_.cells(), maximizes))
    return;
  table.warnings.push_back(fmt::format(
      "f is maximised, but the lowest {0} ranks first; for the highest, use --of='-({0})'.",
      formula.text()));
}

void Outcome::warn_of_odd_values(Table& table) const {
  constexpr std::array kinds{"NaN", "infinite"};
  constexpr std::array fates{"They are left out of every figure.",
                             "Trust only the quantiles there."};
  for (std::size_t kind = 0; kind < kinds.size(); ++kind) {
    std::int64_t runs = 0;
    std::optional<std::size_t> first;
    for (const auto& [cell, counts] : odd_values_) {
      runs += counts[kind];
      if (counts[kind] > 0 && !first) first = cell;
    }
    if (first)
      table.warnings.push_back(fmt::format("{} is {} in {} that {} not lost, as in {}. {}",
                                           short_name(*first), kinds[kind], count_text(runs, "run"),
                                           runs == 1 ? "was" : "were", describe_cell(file_, *first),
                                           fates[kind]));
  }
}

Selection cells_with_result(Selection all, const OutcomeOptions& options) {
  const std::string of = trimmed_of(options.of);
  if (of.empty() || bare_field(of)) return all;
  const ResultReader& file = all.file();
  const FileFormula formula(all, of, FileFormula::Place::ends);
  const auto has_none = [&](std::size_t cell) {
    if (formula.is_lacking(cell) || options.budget || options.target)
      return formula.is_lacking(cell);
    CellRuns runs{file.statuses(cell, file.all_runs()), formula.at_ends(cell, file.all_runs())};
    give_lost_runs_their_value(runs, {});
    return std::ranges::any_of(runs.statuses, survived) &&
           std::ranges::all_of(runs.values, [](double value) { return std::isnan(value); });
  };
  Cells kept, gone;
  for (const std::size_t cell : all.cells()) (has_none(cell) ? gone : kept).push_back(cell);
  if (gone.empty()) return all;
  const std::string why =
      formula.is_lacking(gone.front()) ? formula.lack_of(gone.front()) : "it is NaN in all runs";
  if (kept.empty()) throw NotAvailable(fmt::format("--of {}: {}", formula.text(), why));
  return Selection::of(
      file, std::move(kept),
      fmt::format("left out, for want of {}: {}, such as {}: {}.", formula.text(),
                  count_text(std::ssize(gone), "cell"), describe_cell(file, gone.front()), why));
}

}  // namespace monro
