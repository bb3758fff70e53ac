#include "api/tuning/goal.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/statistics/counts.hpp"

namespace monro::tuning {

Goal::Goal(const std::string& of, std::vector<Measure> measures)
    : of_(trimmed_of(of)), measures_(std::move(measures)) {
  if (of_.empty()) return;
  formula_.emplace(of_, measures_);
  formula_->require_ends();
  identity_ = " of " + of_;
  for (const Measure& measure : formula_->measures())
    identity_ += fmt::format("\n{} = {}", measure.name, measure.formula);
}

void Goal::check(const Scenario& scenario) const {
  if (!formula_) return;
  const ProblemInstance& instance = *scenario.cell.instance;
  const int n = instance.problem->facts().n;
  const std::string lack =
      formula_->lack_in(scenario.problem->label(), n, instance.f_star.has_value(),
                        std::ssize(instance.stated.x_star) == n);
  if (!lack.empty()) throw InputError(fmt::format("--of {}: {}", formula_->text(), lack));
}

Statistic Goal::statistic(const std::string& typed) const {
  return formula_ && formula_->is_condition() ? Statistic(typed).for_share() : Statistic(typed);
}

bool Goal::is_f(const ProblemInstance& instance) const {
  return of_.empty() ? !instance.f_star : of_ == "f";
}

bool Goal::has_zero(const ProblemInstance& instance, std::span<const double> results) const {
  if (is_f(instance)) return false;
  return of_.empty() || of_ == "error" ||
         std::ranges::none_of(results, [](double result) { return result < 0; });
}

std::vector<double> Goal::input_of(const std::string& name, const Cell& cell,
                                   const Block& block) const {
  const Statement& stated = cell.instance->stated;
  const auto lanes = [&](const auto* values) {
    return std::vector<double>(values, values + lanes_spanned(block.finished));
  };
  if (name == "x") return block.x_final;
  if (name == "x_star") return stated.x_star;
  if (name == "f_star") return {stated.f_star.value_or(not_a_number)};
  if (const auto* const field = std::ranges::find(field_columns, name, &StoredColumn::name);
      field != field_columns.end()) {
    const void* const values = field->in_block(block);
    return field->type == NumberType::int64 ? lanes(static_cast<const std::int64_t*>(values))
                                            : lanes(static_cast<const double*>(values));
  }
  const auto measure = std::ranges::find(measures_, name, &Measure::name) - measures_.begin();
  return lanes(&block.measures[measure * batch_capacity]);
}

std::vector<double> Goal::results(const Cell& cell, const Block& block) const {
  if (is_f(*cell.instance)) return input_of("f", cell, block);
  if (!formula_) return input_of("error", cell, block);
  std::vector<double> values =
      formula_->evaluate(cell.instance->problem->facts().n, lanes_spanned(block.finished),
                         [&](const std::string& name) { return input_of(name, cell, block); });
  // As in `compare`, these are the cost of converging.
  const bool is_cost = of_ == "evaluations" || of_ == "iterations";
  for (const int run : EachLane{block.finished}) {
    const Status status = block.status[run];
    if (lost(status) || std::isnan(values[run]) || (is_cost && status != Status::converged))
      values[run] = infinity;
  }
  return values;
}

}  // namespace monro::tuning
