#include "engine/planning/problem_table.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/limits.hpp"
#include "engine/planning/point_formula_reader.hpp"
#include "engine/planning/statement_reader.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

const ProblemEntry& problem_entry(const Node& table, const Catalog& catalog) {
  std::vector<std::string> names;
  names.reserve(catalog.problems.size());
  for (const ProblemEntry& entry : catalog.problems) names.push_back(entry.name);
  if (const Node* const name = table.as_table().find("name")) {
    const auto known = std::ranges::find(names, name->as_text());
    if (known != names.end()) return catalog.problems[known - names.begin()];
    name->refuse(fmt::format("unknown value \"{}\"; {} (a plug-in's problem needs --plugin)",
                             name->text,
                             suggest_or_refer(name->text, names, "`monro list` has the names")));
  }
  const auto formula = std::ranges::find(names, "formula");
  if ((table.find("formula") == nullptr && table.find("field") == nullptr) ||
      formula == names.end()) {
    refuse(table.origin, "name",
           "a [[problem]] needs a name (see `monro list problems`), a formula or a field");
  }
  return catalog.problems[formula - names.begin()];
}

std::vector<std::string> keys_of(const ProblemEntry& entry) {
  std::vector<std::string> keys = statement_keys(entry);
  keys.insert(keys.begin(), {"name", "label", "n", "solver_defaults"});
  keys.insert(keys.end(), entry.keys.begin(), entry.keys.end());
  return keys;
}

bool is_listed(const Node* node) {
  return node != nullptr && (node->kind == Node::Kind::list || node->kind == Node::Kind::table);
}

// One empty value without a node.
std::vector<std::optional<int>> whole_numbers(const Node* node, Range range) {
  if (node == nullptr) return {std::nullopt};
  const OptionSpec spec{.kind = OptionKind::integer, .range = range};
  const WrittenOption written(spec, *node);
  written.refuse_repeats();
  std::vector<std::optional<int>> numbers;
  for (std::size_t i = 0; i < written.size(); ++i) {
    numbers.emplace_back(static_cast<int>(written.value(i, {})));
  }
  return numbers;
}

// A suite's ranges need no step. The suite itself knows which numbers it has.
std::vector<std::optional<int>> numbers_of(const Node& table, const ProblemEntry& entry) {
  const Node* const given = table.find("number");
  if (given == nullptr || std::ranges::count(entry.keys, "number") == 0) return {std::nullopt};
  const auto add_step = [](Node& range) {
    if (range.kind != Node::Kind::table || range.find("step") || range.find("count")) return;
    range.children.push_back({Node::Kind::integer, "step", range.origin, 1});
  };
  Node node = *given;
  add_step(node);
  if (node.kind == Node::Kind::list) std::ranges::for_each(node.children, add_step);
  return whole_numbers(&node, {-1e9, 1e9});
}

Node with_number(Node table, std::optional<int> number) {
  for (Node& child : table.children) {
    if (number && child.key == "number")
      child = {Node::Kind::integer, "number", child.origin, *number};
  }
  return table;
}

// A table's own label is left alone where it stands for one problem.
std::string label_suffix(const Node& table, TableMember member) {
  std::string suffix;
  if (member.number && (is_listed(table.find("number")) || table.find("label") == nullptr)) {
    suffix = fmt::format("_{}", *member.number);
  }
  if (member.n && is_listed(table.find("n"))) suffix += fmt::format("_n{}", *member.n);
  return suffix;
}

}  // namespace

std::vector<TableMember> members_of(const Node& table, const Catalog& catalog) {
  const auto dimensions = whole_numbers(table.as_table().find("n"), {1, limits::dimension});
  std::vector<TableMember> members;
  for (const std::optional<int> number : numbers_of(table, problem_entry(table, catalog))) {
    if (members.size() > limits::groups) break;  // which the planner refuses
    for (const std::optional<int> n : dimensions) members.push_back({number, n});
  }
  return members;
}

ProblemTable::ProblemTable(const Node& table, TableMember member, const Study& study,
                           const Catalog& catalog, Labels& labels, Warnings& warnings)
    : table_(with_number(table, member.number)),
      entry_(problem_entry(table, catalog)),
      simd_(catalog.simd),
      stored_(study.stored),
      n_(member.n),
      label_(labels.claim(table, entry_.name, label_suffix(table, member))) {
  if (const Node* const defaults = solver_defaults()) defaults->as_table();
  if (const auto remark = netcdf_remark(table, label_))
    warnings.add(fmt::format("label of line {}", table.origin.line), *remark);

  // A misspelt key is reported before whatever its absence makes `prepare` say.
  std::vector<std::string> keys = keys_of(entry_);
  for (const OptionSpec& option : entry_.options) collect_names(option, keys);
  keys.emplace_back("zip");
  table.allow_only(keys);

  const ProblemKeys given{table_, entry_};
  std::vector<std::string> remarks;
  try {
    ProblemFamily family = entry_.prepare({table_, n_, study.folder, remarks});
    if (entry_.name != "formula") family.parameters = parameters_beside_f(given);
    family_ = std::make_shared<ProblemFamily>(std::move(family));
  } catch (const OptionError& error) {
    const Node* const node = table.find(error.key);
    refuse((node != nullptr ? *node : table).origin, error.key, error.rule);
  }
  for (const std::string& remark : remarks) warnings.add(remark, remark);

  SweepSource source{table_, entry_.name, addresses(entry_.options), keys_of(entry_)};
  for (const OptionSpec& parameter : family_->parameters) source.options.push_back(&parameter);
  source.more = given.find("parameters") != nullptr ? table.find("parameters") : nullptr;
  sweep_ = std::make_unique<Sweep>(std::move(source));
}

std::shared_ptr<const ProblemInstance> ProblemTable::instance(std::size_t index,
                                                              Warnings& warnings) const {
  Variables variables;
  if (n_) variables["n"] = *n_;
  ProblemInstance instance{entry_.name, family_, sweep_->resolve(index, variables, {}, warnings)};
  instance.code = entry_.code;
  try {
    state_problem(instance, make_problem(instance.options), table_, entry_, simd_, warnings);
    instance.identity = identity_of(instance);
    std::vector<std::string> remarks = instance.problem->facts().warnings;
    if (entry_.check_at_start && !stored_)
      std::ranges::move(entry_.check_at_start(instance), std::back_inserter(remarks));
    if (entry_.probes) instance.probes = entry_.probes(instance);
    for (const std::string& remark : remarks) {
      warnings.add(remark, describe(table_.origin, label_, remark));
    }
  } catch (const OptionError& error) {
    sweep_->refuse(error.key, error.rule);
  }
  return std::make_shared<const ProblemInstance>(std::move(instance));
}

std::shared_ptr<const Problem> ProblemTable::make_problem(const Options& options) const {
  std::shared_ptr<const Problem> problem = family_->make(options);
  const int n = problem->facts().n;
  if (n_ && *n_ != n) {
    throw OptionError("n", fmt::format("this problem has {} variables, not {}", n, *n_));
  }
  if (n < 1 || n > limits::dimension) {
    throw OptionError("n", fmt::format("must be from 1 to {}, not {}", limits::dimension, n));
  }
  return problem;
}

}  // namespace monro
