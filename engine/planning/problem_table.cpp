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

}  // namespace

std::vector<std::optional<int>> dimensions_of(const Node& table) {
  static const OptionSpec spec{
      .name = "n", .kind = OptionKind::integer, .range = {1, limits::dimension}};
  const Node* const node = table.as_table().find("n");
  if (node == nullptr) return {std::nullopt};
  const WrittenOption written(spec, *node);
  written.refuse_repeats();
  std::vector<std::optional<int>> dimensions;
  for (std::size_t i = 0; i < written.size(); ++i) {
    dimensions.emplace_back(static_cast<int>(written.value(i, {})));
  }
  return dimensions;
}

ProblemTable::ProblemTable(const Node& table, std::optional<int> n, const Study& study,
                           const Catalog& catalog, Labels& labels, Warnings& warnings)
    : table_(table), entry_(problem_entry(table, catalog)), n_(n) {
  const Node* const n_node = table.find("n");
  const bool listed = n && (n_node->kind == Node::Kind::list || n_node->kind == Node::Kind::table);
  label_ = labels.claim(table, entry_.name, listed ? fmt::format("_n{}", *n) : "");
  if (const Node* const defaults = solver_defaults()) defaults->as_table();

  // A misspelt key is reported before whatever its absence makes `prepare` say.
  std::vector<std::string> keys = keys_of(entry_);
  for (const OptionSpec& option : entry_.options) collect_names(option, keys);
  keys.emplace_back("zip");
  if (entry_.name == "formula") keys.emplace_back("parameters");
  table.allow_only(keys);

  std::vector<std::string> remarks;
  try {
    family_ = std::make_shared<ProblemFamily>(entry_.prepare({table, n, study.folder, remarks}));
  } catch (const OptionError& error) {
    const Node* const node = table.find(error.key);
    refuse((node != nullptr ? *node : table).origin, error.key, error.rule);
  }
  for (const std::string& remark : remarks) warnings.add(remark, remark);

  SweepSource source{table, entry_.name, addresses(entry_.options), keys_of(entry_)};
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
  if (const Node* const strict = common_key("strict_box"))
    instance.box.strict = strict->as_boolean();
  if (lower == nullptr && upper == nullptr) return;
  instance.box.lower = lower != nullptr ? read_vector(*lower, n, true) : std::vector(n, -infinity);
  instance.box.upper = upper != nullptr ? read_vector(*upper, n, true) : std::vector(n, infinity);
  const Node& bound = lower != nullptr ? *lower : *upper;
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
