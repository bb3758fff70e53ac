#include "engine/planning/problem_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/planning/limits.hpp"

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
                             name->text, suggest(name->text, names)));
  }
  const auto formula = std::ranges::find(names, "formula");
  if (table.find("formula") == nullptr || formula == names.end()) {
    refuse(table.origin, "name",
           "a [[problem]] needs a name (see `monro list problems`) or a formula");
  }
  return catalog.problems[formula - names.begin()];
}

// A user's problem may have had an option of this name before Monro had such a key.
bool has_option(const ProblemEntry& entry, std::string_view name) {
  return std::ranges::count(entry.options, name, &OptionSpec::name) > 0;
}

std::vector<std::string> keys_of(const ProblemEntry& entry) {
  std::vector<std::string> keys{"name",   "label", "n",     "x0",
                                "f_star", "lower", "upper", "solver_defaults"};
  for (const char* key : {"strict_box"}) {
    if (!has_option(entry, key)) keys.emplace_back(key);
  }
  keys.insert(keys.end(), entry.keys.begin(), entry.keys.end());
  return keys;
}

// One number for all variables, or n of them.
std::vector<double> read_vector(const Node& node, int n, bool infinity_allowed) {
  const auto items = node.as_list();
  if (node.kind == Node::Kind::list && std::ssize(items) != n) {
    node.refuse(fmt::format("has {} numbers but n is {}; give {} numbers, or one without brackets",
                            items.size(), n, n));
  }
  std::vector<double> values;
  for (const Node& item : items) {
    const bool unbounded =
        infinity_allowed && item.kind == Node::Kind::real && std::isinf(item.real);
    values.push_back(unbounded ? item.real : evaluate_number(item, {{"n", n}}));
  }
  values.resize(n, values.front());
  return values;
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
      n_(member.n),
      label_(labels.claim(table, entry_.name, label_suffix(table, member))) {
  if (const Node* const defaults = solver_defaults()) defaults->as_table();

  // A misspelt key is reported before whatever its absence makes `prepare` say.
  std::vector<std::string> keys = keys_of(entry_);
  for (const OptionSpec& option : entry_.options) collect_names(option, keys);
  keys.emplace_back("zip");
  if (entry_.name == "formula") keys.emplace_back("parameters");
  table.allow_only(keys);

  std::vector<std::string> remarks;
  try {
    family_ = std::make_shared<ProblemFamily>(entry_.prepare({table_, n_, study.folder, remarks}));
  } catch (const OptionError& error) {
    const Node* const node = table.find(error.key);
    refuse((node != nullptr ? *node : table).origin, error.key, error.rule);
  }
  for (const std::string& remark : remarks) warnings.add(remark, remark);

  SweepSource source{table_, entry_.name, addresses(entry_.options), keys_of(entry_)};
  for (const OptionSpec& parameter : family_->parameters) source.options.push_back(&parameter);
  source.more = table.find("parameters");
  if (source.more != nullptr) source.other_keys.emplace_back("parameters");
  sweep_ = std::make_unique<Sweep>(std::move(source));
}

std::vector<std::shared_ptr<const ProblemInstance>> ProblemTable::instances(
    Warnings& warnings) const {
  Variables variables;
  if (n_) variables["n"] = *n_;
  std::vector<std::shared_ptr<const ProblemInstance>> made;
  for (std::size_t i = 0; i < static_cast<std::size_t>(sweep_->size()); ++i) {
    ProblemInstance instance{entry_.name, family_, sweep_->resolve(i, variables, {}, warnings)};
    try {
      instance.problem = family_->make(instance.options);
    } catch (const OptionError& error) {
      sweep_->refuse(error.key, error.rule);
    }
    const ProblemFacts& facts = instance.problem->facts();
    if (n_ && *n_ != facts.n) {
      sweep_->refuse("n", fmt::format("this problem has {} variables, not {}", facts.n, *n_));
    }
    if (facts.n < 1 || facts.n > limits::dimension) {
      sweep_->refuse("n", fmt::format("must be from 1 to {}, not {}", limits::dimension, facts.n));
    }
    const Node* const f_star = table_.find("f_star");
    instance.f_star = f_star != nullptr ? evaluate_number(*f_star, {{"n", facts.n}}) : facts.f_star;
    instance.code = entry_.code;
    read_start_and_box(instance, warnings);
    for (const std::string& remark : facts.warnings) {
      warnings.add(remark, describe(table_.origin, label_, remark));
    }
    made.push_back(std::make_shared<const ProblemInstance>(std::move(instance)));
  }
  return made;
}

const Node* ProblemTable::common_key(std::string_view key) const {
  return has_option(entry_, key) ? nullptr : table_.find(key);
}

void ProblemTable::read_start_and_box(ProblemInstance& instance, Warnings& warnings) const {
  const ProblemFacts& facts = instance.problem->facts();
  const int n = facts.n;
  const Node* const x0 = table_.find("x0");
  instance.x0 = x0 != nullptr ? read_vector(*x0, n, false) : facts.x0;
  if (instance.x0.empty()) sweep_->refuse("x0", "this problem has no default start; give one");

  const Node* const lower = table_.find("lower");
  const Node* const upper = table_.find("upper");
  instance.box = facts.box;
  if (const Node* const strict = common_key("strict_box"))
    instance.box.strict = strict->as_boolean();
  if (lower != nullptr) instance.box.lower = read_vector(*lower, n, true);
  if (upper != nullptr) instance.box.upper = read_vector(*upper, n, true);
  if (instance.box.lower.empty() && instance.box.upper.empty()) return;
  instance.box.lower.resize(n, -infinity);
  instance.box.upper.resize(n, infinity);
  const Node& bound = lower != nullptr ? *lower : upper != nullptr ? *upper : table_;
  const auto warn = [&](std::string_view key, std::string_view remark) {
    const std::string message = describe(bound.origin, key, remark);
    warnings.add(message, message);
  };
  for (int i = 0; i < n; ++i) {
    const double low = instance.box.lower[i];
    const double high = instance.box.upper[i];
    if (low > high || low == infinity || high == -infinity) {
      bound.refuse(
          fmt::format("the box is empty: variable {} must lie from {} to {}", i + 1, low, high));
    }
    const double inside = std::clamp(instance.x0[i], low, high);
    if (inside != instance.x0[i]) warn("x0", "lies outside the box, and is projected onto it");
    instance.x0[i] = inside;
    if (!facts.x_star.empty() && table_.find("f_star") == nullptr &&
        (facts.x_star[i] < low || facts.x_star[i] > high)) {
      warn("f_star",
           "the box excludes the minimiser, so error cannot reach 0 unless you set f_star");
    }
  }
}

}  // namespace monro
