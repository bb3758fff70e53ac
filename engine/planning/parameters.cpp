#include "engine/planning/parameters.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/constants.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {
namespace {

bool is_among(std::string_view name, std::string_view words) {
  return words.find(fmt::format(" {} ", name)) != std::string_view::npos;
}

bool is_numbered(std::string_view name, std::string_view stem) {
  return name.starts_with(stem) &&
         name.find_first_not_of("0123456789", stem.size()) == std::string_view::npos;
}

bool is_solver_key(std::string_view name) {
  return is_among(name, " name label only zip start update constants parameters step_formula ");
}

std::vector<std::string> names_of(std::span<const OptionSpec> options) {
  std::vector<std::string> names;
  for (const OptionSpec& option : options) collect_names(option, names);
  return names;
}

void check_parameter_name(const Node& node, const std::vector<std::string>& taken) {
  const std::string& name = node.key;
  require_identifier(node);
  if (is_numbered(name, "x") || is_constant_name(name) ||
      is_among(name, " k n lower upper evaluations step_size output ")) {
    node.refuse("formulas already have this name; give the parameter another");
  }
  if (is_solver_key(name))
    node.refuse("a [[solver]] has a key of this name; give the parameter another");
  if (std::ranges::count(taken, name) > 0) {
    node.refuse(
        "the solver has an option of this name; set it outside `parameters`, or give the parameter "
        "another name");
  }
  if (is_column_name(name))
    node.refuse("results have a column of this name; give the parameter another");
}

OptionSpec parameter_spec(const Node& node) {
  const auto values = node.as_list();
  const bool boolean = !values.empty() && values.front().kind == Node::Kind::boolean;
  return {.name = node.key,
          .description = "parameter of the method",
          .kind = boolean ? OptionKind::boolean : OptionKind::real,
          .may_be_infinite = !boolean};
}

std::span<const Node> parameter_nodes(const Node& table) {
  const Node* const parameters = table.find("parameters");
  return parameters != nullptr ? std::span(parameters->as_table().children)
                               : std::span<const Node>();
}

// The values of options that are no choices may be formulas.
void collect_numbers(std::span<const OptionSpec> options, std::vector<std::string>& names) {
  for (const OptionSpec& option : options) {
    for (const Choice& choice : option.choices) collect_numbers(choice.options, names);
    if (option.kind != OptionKind::choice) names.push_back(option.name);
  }
}

}  // namespace

bool is_column_name(const std::string& name) {
  constexpr std::string_view further =
      " code fingerprint f_start f_parts reference_part f_final error_final evaluations_final "
      "distance file "
      "running scenario"
      " rank baseline difference ratio wins verdict replications_needed worse_than_start"
      " diverged_share geometric_mean ";
  const auto is_option_of = [&](const std::vector<OptionSpec>& options) {
    return std::ranges::count(names_of(options), name) > 0;
  };
  const bool is_end = name.ends_with("_low") || name.ends_with("_high");
  return is_reserved_name(name) || is_among(name, further) || is_numbered(name, "x_start") ||
         is_numbered(name, "measured_gradient") || name.starts_with("noise_") ||
         is_option_of(stop_options()) ||
         (is_end && is_among(name.substr(0, name.rfind('_')),
                             " diverged mean median variance geometric_mean q05 q25 q75 q95 "));
}

std::set<std::string> needed_names(const Node& table, std::span<const OptionSpec> used,
                                   std::vector<std::string> names) {
  collect_numbers(used, names);
  const Node* const parameters = table.find("parameters");
  std::set<std::string> needed;
  while (!names.empty()) {
    const auto [name, is_new] = needed.insert(std::move(names.back()));
    names.pop_back();
    if (!is_new || is_solver_key(*name)) continue;
    const Node* node = parameters != nullptr ? parameters->find(*name) : nullptr;
    if (node == nullptr) node = table.find(*name);
    if (node == nullptr) continue;
    for (const Node& value : node->as_list()) {
      if (value.kind != Node::Kind::text) continue;
      std::ranges::move(refusing_at(value, [&] { return Expression(value.text).names(); }),
                        std::back_inserter(names));
    }
  }
  return needed;
}

std::vector<OptionSpec> parameters_of(const Node& table, std::span<const OptionSpec> taken,
                                      const std::function<bool(std::string_view)>& is_used) {
  constexpr std::size_t most = 1000;
  const std::span<const Node> nodes = parameter_nodes(table);
  if (nodes.size() > most)
    table.find("parameters")->refuse(fmt::format("a method has at most {} parameters", most));
  const std::vector<std::string> options = names_of(taken);
  for (const Node& node : nodes) check_parameter_name(node, options);

  for (const Node& child : table.children) {
    if (is_solver_key(child.key) || std::ranges::count(options, child.key) > 0) continue;
    if (std::ranges::count(nodes, child.key, &Node::key) > 0)
      child.refuse("is given in `parameters` too; keep only that one");
    if (is_used(child.key) && !is_column_name(child.key)) {
      check_parameter_name(child, options);
      child.refuse(fmt::format(
          "is a parameter of the method, so write it as parameters = {{ {} = ... }}", child.key));
    }
  }

  std::vector<std::string> used;
  for (const Node& node : nodes) {
    if (is_used(node.key)) used.push_back(node.key);
  }
  const std::set<std::string> needed = needed_names(table, taken, std::move(used));
  std::vector<OptionSpec> specs;
  for (const Node& node : nodes) {
    if (!needed.contains(node.key)) node.refuse("no formula of the method uses this parameter");
    specs.push_back(parameter_spec(node));
  }
  // The order of a table's keys never matters.
  std::ranges::sort(specs, {}, &OptionSpec::name);
  return specs;
}

}  // namespace monro
