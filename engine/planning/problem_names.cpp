#include "engine/planning/problem_names.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/plan.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {
namespace {

constexpr std::string_view named_constants[] = {"L0", "L1", "R", "eta"};

}  // namespace

Variables variables_of(const ProblemInstance& instance) {
  Variables variables{{"n", instance.problem->facts().n}};
  if (const std::int64_t rows = population_of(*instance.problem))
    variables["problem_rows"] = static_cast<double>(rows);
  for (const Options::Item& item : instance.options.items()) {
    if (item.spec->kind != OptionKind::choice) variables["problem_" + item.spec->name] = item.value;
  }
  for (const auto& [name, value] : instance.constants) {
    if (std::ranges::count(named_constants, name) > 0) variables[name] = value;
  }
  if (instance.f_star) variables["f_star"] = *instance.f_star;
  return variables;
}

bool is_name_of_problems(std::string_view name) {
  return name == "f_star" || name.starts_with("problem_") ||
         std::ranges::count(named_constants, name) > 0;
}

std::string unknown_to_problem(std::string_view name, std::string_view label,
                               const Variables& known) {
  if (!name.starts_with("problem_")) {
    return fmt::format("names {}, which is not known of the problem {}{}", name, label,
                       name == "f_star" ? "; give f_star in its table"
                                        : " as the study states it; write a number in its place");
  }
  std::vector<std::string> options;
  for (const auto& variable : known) {
    if (variable.first.starts_with("problem_")) options.push_back(variable.first);
  }
  return fmt::format("names {}, but the problem {} has no such number among its options; {}", name,
                     label, suggest(name, options));
}

}  // namespace monro
