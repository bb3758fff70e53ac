#include "solvers/steps/formula.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/language/expansion.hpp"
#include "engine/language/fingerprint.hpp"
#include "engine/language/schedule.hpp"
#include "engine/planning/formula_list.hpp"
#include "engine/planning/parameters.hpp"
#include "engine/planning/problem_names.hpp"
#include "solvers/sa/gains.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

constexpr const char* formula_key = "step_formula";

// Every name is an input, so one program serves all cells. What it means is settled for each.
class StepScope final : public formula::Scope {
 public:
  using Scope::Scope;

  std::vector<std::string> inputs{"k"};

  std::vector<std::string> names() const override { return inputs; }
  std::optional<formula::Value> find(std::string_view name) override {
    if (is_constant_name(name)) return std::nullopt;
    const auto index = static_cast<int>(std::ranges::find(inputs, name) - inputs.begin());
    if (index == std::ssize(inputs)) inputs.emplace_back(name);
    return formula::Value{graph.input(formula::Vertex::Kind::shared, index)};
  }
  double known(formula::Operand /*number*/, std::string_view role) override {
    throw std::invalid_argument(fmt::format("{} cannot depend on k or on an option here", role));
  }
};

struct StepFormula {
  std::vector<std::string> inputs;  // after k
  formula::Schedule schedule;

  formula::Schedule::Table table_for(const SolverSetup& setup) const {
    std::vector<double> values;
    values.reserve(inputs.size());
    for (const std::string& name : inputs) values.push_back(value_of(name, setup));
    return {schedule, values};
  }

  double value_of(const std::string& name, const SolverSetup& setup) const {
    const auto is_number = [](const Options::Item& item) {
      return item.spec->kind != OptionKind::choice;
    };
    for (const Options::Item& item : setup.options.items()) {
      if (item.spec->name == name && is_number(item)) return item.value;
    }
    if (const auto found = setup.variables.find(name); found != setup.variables.end())
      return found->second;
    if (is_name_of_problems(name)) throw UnknownToProblem(formula_key, name);
    if (name == "max_iterations" || name == "max_evaluations" || name == "max_epochs")
      throw OptionError(formula_key, fmt::format("names {}, which [stop] does not give", name));

    std::vector<std::string> known{"k", "a"};
    for (const Options::Item& item : setup.options.items()) {
      if (is_number(item) && item.spec->name != "a") known.push_back(item.spec->name);
    }
    for (const auto& variable : setup.variables) known.push_back(variable.first);
    throw OptionError(formula_key,
                      fmt::format("unknown name '{}', which `parameters` could declare; {}", name,
                                  suggest(name, known)));
  }
};

std::shared_ptr<const StepFormula> compile_step(const Expression& expression, Simd simd) {
  formula::Graph graph;
  StepScope scope(graph);
  const Syntax& syntax = expression.syntax();
  const formula::Operand step = formula::Expansion(syntax, scope).number(syntax.root, "a step");
  return std::make_shared<const StepFormula>(
      StepFormula{{scope.inputs.begin() + 1, scope.inputs.end()}, {graph, {&step, 1}, simd}});
}

bool is_fit_step(double step) { return step >= 0 && step < infinity; }

std::string unfit_step_text(double step, std::int64_t k) {
  return fmt::format("gives {} at k = {}, but a step must be finite and at least 0",
                     std::isnan(step) ? "NaN" : fmt::format("{:.6g}", step), k);
}

class FormulaStep final : public StepRule {
 public:
  FormulaStep(const StepFormula& formula, const SolverSetup& setup, Batch& batch)
      : batch_(batch), table_(formula.table_for(setup)) {}

  // NaN sends a sprint back, to meet the unfit step in an iteration of its own.
  void choose(const Iteration& /*now*/, Row step) override {
    const double size = *table_.at(k_);
    if (!is_fit_step(size) && !first_unfit_) first_unfit_ = k_;
    fill_row(batch_.packs(), step, first_unfit_ ? not_a_number : size);
    ++k_;
  }

  void before_step() override {
    if (batch_.k() != first_unfit_) return;
    const std::string message =
        fmt::format("{} {}", formula_key, unfit_step_text(*table_.at(batch_.k()), batch_.k()));
    for (const int lane : EachLane{batch_.live()}) batch_.fail(lane, message);
  }

  bool self_contained() const override { return true; }

 private:
  Batch& batch_;
  formula::Schedule::Table table_;
  std::int64_t k_ = 0;
  std::optional<std::int64_t> first_unfit_;
};

StepEntry formula_step(const Node& text, const Expression& expression, Simd simd) {
  const auto formula = refusing_at(text, [&] { return compile_step(expression, simd); });
  return {.choice = {.name = text.text, .fingerprint = fingerprint_of(expression)},
          .make =
              [formula](const SolverSetup& setup, Batch& batch) {
                return std::make_unique<FormulaStep>(*formula, setup, batch);
              },
          .check =
              [formula, text = text.text](const SolverSetup& setup, SolverTraits& traits) {
                traits.reads_f_star = std::ranges::count(formula->inputs, "f_star") > 0;
                const double first = *formula->table_for(setup).at(0);
                if (is_fit_step(first)) return;
                throw OptionError(formula_key,
                                  fmt::format("\"{}\" {}", text, unfit_step_text(first, 0)));
              }};
}

}  // namespace

std::vector<StepEntry> formula_steps(const Node& table, std::span<const OptionSpec> others,
                                     Simd simd) {
  const auto formulas = distinct_formulas(*table.find(formula_key));
  const auto any_uses = [&](std::string_view name) {
    return std::ranges::any_of(formulas,
                               [&](const auto& one) { return one.expression.uses(name); });
  };
  const Node* const declared = table.find("parameters");
  std::vector<OptionSpec> with_gain(others.begin(), others.end());
  const bool has_gain = declared == nullptr || declared->find("a") == nullptr;
  if (has_gain) with_gain.push_back(gain_option());
  const std::vector<OptionSpec> parameters = parameters_of(table, with_gain, any_uses);

  std::vector<StepEntry> steps;
  bool gain_is_used = false;
  for (const auto& [text, expression] : formulas) {
    std::vector<OptionSpec>& options =
        steps.emplace_back(formula_step(*text, expression, simd)).choice.options;
    const std::set<std::string> needed = needed_names(table, others, expression.names());
    if (has_gain && needed.contains("a")) {
      options.push_back(gain_option());
      gain_is_used = true;
    }
    std::ranges::copy_if(parameters, std::back_inserter(options),
                         [&](const OptionSpec& option) { return needed.contains(option.name); });
  }
  if (const Node* const gain = table.find("a"); gain != nullptr && !gain_is_used)
    gain->refuse("would be ignored, since step_formula does not name it");
  return steps;
}

}  // namespace monro::sa
