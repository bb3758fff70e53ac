#include "engine/planning/noise_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/language/fingerprint.hpp"
#include "engine/planning/constants.hpp"
#include "engine/planning/noise_compiler.hpp"
#include "engine/planning/parameters.hpp"

namespace monro {
namespace {

std::vector<std::string> keys_of_formulas() {
  return {"gradient", "value", "parameters", "constants"};
}

std::vector<std::string> keys_of_noise() {
  std::vector<std::string> keys = keys_of_formulas();
  for (const OptionSpec& option : noise_options()) collect_names(option, keys);
  keys.emplace_back("zip");
  return keys;
}

std::span<const Node> entries_under(const Node& table, std::string_view key) {
  const Node* const inner = table.find(key);
  return inner != nullptr ? std::span(inner->as_table().children) : std::span<const Node>();
}

void check_noise_name(const Node& node, std::string_view kind) {
  require_identifier(node);
  if (is_given_to_noise(node.key) || node.key == "max_iterations" || node.key == "max_evaluations")
    node.refuse(fmt::format("formulas already have this name; give the {} another", kind));
  if (std::ranges::count(keys_of_noise(), node.key) > 0)
    node.refuse(fmt::format("[noise] has a key of this name; give the {} another", kind));
}

void add_columns(std::span<const OptionSpec> specs, const std::vector<std::string>& taken,
                 std::map<std::string, NoiseOptions::Column>& columns, bool of_formula = false) {
  for (const OptionSpec& spec : specs) {
    const bool is_own = of_formula || spec.name == "gradient" || spec.name == "value";
    NoiseOptions::Column column{spec.name, spec.description};
    if (is_own || !is_reserved_name(spec.name)) {
      column = {is_own ? "noise_" + spec.name : spec.name, "[noise] " + spec.description};
      const auto is_taken = [&] {
        return std::ranges::count(taken, column.name) > 0 ||
               std::ranges::any_of(columns, [&](const auto& other) {
                 return other.first != spec.name && other.second.name == column.name;
               });
      };
      while (is_taken()) column.name.insert(0, "noise_");
    }
    columns.try_emplace(spec.name, std::move(column));
    for (const Choice& choice : spec.choices) add_columns(choice.options, taken, columns, is_own);
  }
}

}  // namespace

NoiseTable::NoiseTable(const Node& table)
    : table_(table),
      keys_(read_keys(table)),
      options_(declare_options()),
      sweep_({.table = table,
              .owner = "[noise]",
              .options = addresses(options_->specs),
              .other_keys = keys_of_formulas(),
              .more = table.find("parameters")}) {}

std::vector<NoiseTable::Key> NoiseTable::read_keys(const Node& table) {
  std::vector<Key> keys;
  for (const std::string_view name : {"gradient", "value"}) {
    if (const Node* const node = table.find(name))
      keys.push_back({node, name == "gradient", distinct_formulas(*node)});
  }
  if (const Node* const mode = table.find("mode"); mode != nullptr && !keys.empty()) {
    mode->refuse(
        "cannot stand beside a formula, which says itself how z enters; multiplicative noise is "
        "gradient = \"g*(1 + z)\" and value = \"f*(1 + z)\"");
  }
  return keys;
}

bool NoiseTable::Key::uses(std::string_view name) const {
  return std::ranges::any_of(formulas, [&](const auto& one) { return one.expression.uses(name); });
}

bool NoiseTable::uses(std::string_view name) const {
  return std::ranges::any_of(keys_, [&](const Key& key) { return key.uses(name); });
}

// Sorted, since the order of a table's keys never matters.
std::vector<OptionSpec> NoiseTable::read_parameters() const {
  constexpr std::size_t most = 1000;
  const std::span<const Node> nodes = entries_under(table_, "parameters");
  if (nodes.size() > most)
    table_.find("parameters")->refuse(fmt::format("[noise] has at most {} parameters", most));
  const std::vector<std::string> keys = keys_of_noise();
  for (const Node& child : table_.children) {
    if (std::ranges::count(keys, child.key) > 0) continue;
    if (std::ranges::count(nodes, child.key, &Node::key) > 0)
      child.refuse("is given in `parameters` too; keep only that one");
    if (uses(child.key) && !is_given_to_noise(child.key)) {
      child.refuse(fmt::format(
          "is no key of [noise]; write parameters = {{ {0} = ... }}, or for a vector or a matrix "
          "constants = {{ {0} = ... }}",
          child.key));
    }
    child.refuse("unknown key for [noise]; " + suggest(child.key, keys));
  }

  std::vector<OptionSpec> specs;
  for (const Node& node : nodes) {
    check_noise_name(node, "parameter");
    const bool is_flag = !node.as_list().empty() && node.as_list()[0].kind == Node::Kind::boolean;
    specs.push_back({.name = node.key,
                     .description = "parameter of its formulas",
                     .kind = is_flag ? OptionKind::boolean : OptionKind::real,
                     .may_be_infinite = !is_flag});
  }
  std::ranges::sort(specs, {}, &OptionSpec::name);
  return specs;
}

std::map<std::string, std::string> NoiseTable::constant_fingerprints() const {
  std::map<std::string, std::string> fingerprints;
  for (const Node& node : entries_under(table_, "constants")) {
    check_noise_name(node, "constant");
    if (std::ranges::count(entries_under(table_, "parameters"), node.key, &Node::key) > 0)
      node.refuse("a parameter has this name too");
    if (!uses(node.key)) node.refuse("no `gradient` or `value` of [noise] uses this constant");
    fingerprints[node.key] = fingerprint_of_constant(node);
  }
  return fingerprints;
}

std::shared_ptr<NoiseOptions> NoiseTable::declare_options() const {
  auto options = std::make_shared<NoiseOptions>(NoiseOptions{noise_options()});
  const std::vector<OptionSpec> parameters = read_parameters();
  const std::map<std::string, std::string> constants = constant_fingerprints();
  std::set<std::string> used;
  for (const Key& key : keys_) {
    OptionSpec spec{.name = key.node->key,
                    .description = "the measured " + key.node->key,
                    .kind = OptionKind::choice};
    for (const auto& [node, expression] : key.formulas) {
      const Syntax* const syntax = &expression.syntax();
      Choice choice{.name = node->text, .fingerprint = fingerprint_of({&syntax, 1}, constants)};
      if (std::ranges::count(spec.choices, choice.fingerprint, &Choice::fingerprint) > 0)
        node->refuse("two formulas differ only in the names of equal constants, and so in nothing");
      std::set<std::string> needed = needed_names(table_, noise_options(), expression.names());
      std::ranges::copy_if(parameters, std::back_inserter(choice.options),
                           [&](const OptionSpec& one) { return needed.contains(one.name); });
      used.merge(needed);
      spec.choices.push_back(std::move(choice));
    }
    options->specs.push_back(std::move(spec));
  }
  for (const Node& node : entries_under(table_, "parameters")) {
    if (!used.contains(node.key))
      node.refuse("no `gradient` or `value` of [noise] uses this parameter");
  }
  return options;
}

void NoiseTable::name_columns(const std::vector<std::string>& taken) {
  add_columns(options_->specs, taken, options_->columns);
}

std::vector<std::string> NoiseTable::columns_of(const std::vector<std::string>& options) const {
  std::vector<std::string> names;
  names.reserve(options.size());
  for (const std::string& option : options) names.push_back(options_->columns.at(option).name);
  return names;
}

std::shared_ptr<const NoiseFormula> NoiseTable::formula_in(const Cell& cell, const Key& key,
                                                           const std::string& problem, Simd simd) {
  const ListedFormula& listed = key.formulas[cell.noise_options.integer(key.node->key)];
  const int n = cell.instance->problem->facts().n;
  std::shared_ptr<const NoiseProgram>& program = programs_[{listed.node, n}];
  const auto is_known = [&](const std::string& name) {
    return noise_input(cell, name).has_value();
  };
  if (!program || !std::ranges::all_of(program->inputs, is_known)) {
    try {
      program = std::make_shared<const NoiseProgram>(compile_noise(
          listed.expression.syntax(), key.of_gradient, read_constants(table_, n), cell, simd));
    } catch (const ExpressionError& error) {
      listed.node->refuse(fmt::format("{} (on {}, where n = {})", error.what(), problem, n));
    }
  }
  NoiseFormula formula{program};
  for (const std::string& name : program->inputs)
    formula.inputs.push_back(*noise_input(cell, name));
  return std::make_shared<const NoiseFormula>(std::move(formula));
}

void NoiseTable::add_formulas(Cell& cell, const std::string& problem, Simd simd) {
  cell.noise_specs = options_;
  for (const Key& key : keys_)
    (key.of_gradient ? cell.noise.gradient : cell.noise.value) =
        formula_in(cell, key, problem, simd);
}

void NoiseTable::note_use(Cell& cell, const SolverTraits& traits, const std::string& solver) {
  has_sigma_ = has_sigma_ || cell.noise.sigma > 0;
  for (Key& key : keys_) {
    const bool this_kind = key.of_gradient ? traits.measures_gradient : traits.measures_value;
    const bool other_kind = key.of_gradient ? traits.measures_value : traits.measures_gradient;
    key.is_measured = key.is_measured || this_kind;
    if (other_kind && !this_kind) key.missed.insert(solver);
    if (this_kind && !other_kind && cell.noise.sigma > 0) key.only_noise.insert(solver);
    const NoiseFormula& formula = *(key.of_gradient ? cell.noise.gradient : cell.noise.value);
    if (std::ranges::count(formula.compiled->inputs, "f_star") > 0) cell.reads_f_star = true;
  }
}

void NoiseTable::warn_of_use(Warnings& warnings) const {
  for (const Key& key : keys_) {
    const std::string& kind = key.node->key;
    const auto warn = [&](const std::string& remark) {
      warnings.add(kind + remark, describe(key.node->origin, kind, remark));
    };
    const char* const exact = key.of_gradient ? "g" : "f";
    if (!key.is_measured) {
      warn(fmt::format("changes nothing, since no solver of this study measures a {}", kind));
      continue;
    }
    if (!key.missed.empty() && keys_.size() == 1) {
      warn(fmt::format("does not reach {}, whose {}s get plain noise unless `{}` is given too",
                       fmt::join(key.missed, ", "), key.of_gradient ? "value" : "gradient",
                       key.of_gradient ? "value" : "gradient"));
    }
    if (!key.uses(exact)) {
      warn(
          fmt::format("does not name {0}, so the problem's {1} is left out; the formula is all "
                      "that is measured, as in \"{0} + z\"",
                      exact, kind));
    }
    if (key.uses("z") && !has_sigma_) warn("names z, which is 0 unless sigma is above 0");
    if (!key.uses("z") && !key.uses("sigma") && !key.only_noise.empty()) {
      warn(fmt::format("does not name z, so sigma adds no noise for {}",
                       fmt::join(key.only_noise, ", ")));
    }
  }
}

}  // namespace monro
