#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "engine/language/expansion.hpp"
#include "engine/language/fingerprint.hpp"
#include "engine/planning/constants.hpp"
#include "engine/planning/parameters.hpp"
#include "engine/planning/written_option.hpp"
#include "solvers/equations/method.hpp"

namespace monro::equations {
namespace {

WrittenBlock read_block(const Node& table, const std::string& key) {
  const Node* const given = table.find(key);
  if (given == nullptr && key == "update") {
    refuse(table.origin, key,
           "is missing; give one iteration, as in update = \"x = x - a*gradient(x)\"");
  }
  const Node node = given != nullptr ? *given : Node{Node::Kind::text, key, table.origin};
  return {node, refusing_at(node, [&] { return parse_statements(node.as_text()); })};
}

template <class Visit>
void for_each_term(const WrittenBlock& block, Visit visit) {
  block.syntax.root.contains([&](const Term& term) {
    visit(term);
    return false;
  });
}

bool is_given_name(std::string_view name) { return std::ranges::count(given_names, name) > 0; }

bool is_result_name(std::string_view name) {
  return name == "x" || name == "output" || name == "step_size";
}

// The operands that must be whole numbers.
std::span<const Term> counts_in(const Term& term) {
  const std::span operands = term.operands;
  if (term.kind == Term::Kind::repeat) return operands.first(1);
  if (term.kind == Term::Kind::series) return operands.first(2);
  if (term.kind == Term::Kind::element || term.function == Function::past ||
      measures(term.function))
    return operands.subspan(1);
  const bool draws = always_advances(term.function) && term.function != Function::running;
  return draws ? operands : std::span<const Term>();
}

void check_constant(const Node& node, const WrittenMethod& method, bool is_used) {
  require_identifier(node);
  if (is_given_name(node.key) || is_result_name(node.key) || formula::variable_number(node.key))
    node.refuse("formulas already have this name; give the constant another");
  if (std::ranges::count(method.parameters, node.key, &OptionSpec::name) > 0)
    node.refuse("a parameter has this name too");
  if (!is_used) node.refuse("neither start nor update uses this constant");
}

// Why the name cannot be assigned, or null.
const char* owner_of(const std::string& name, const Node& table) {
  for (const char* key : {"parameters", "constants"}) {
    if (table.find(key) != nullptr && table.find(key)->find(name) != nullptr)
      return key[0] == 'p' ? "a parameter" : "a constant";
  }
  return is_given_name(name) ? "given by Monro" : nullptr;
}

}  // namespace

WrittenMethod::WrittenMethod(const Node& written, std::span<const OptionSpec> common_options)
    : table(written), start(read_block(table, "start")), update(read_block(table, "update")) {
  std::set<std::string, std::less<>> read, counts;
  for (const WrittenBlock* block : {&start, &update}) {
    for_each_term(*block, [&](const Term& term) {
      for (const Term& count : counts_in(term))
        if (count.kind == Term::Kind::name) counts.insert(count.name);
      if (term.kind == Term::Kind::name) read.insert(term.name);
      if (term.kind != Term::Kind::assignment) return;
      if (const char* const owner = owner_of(term.name, table)) {
        block->refuse(term.offset, fmt::format("'{}' is {}, and cannot be assigned; copy it to "
                                               "another name",
                                               term.name, owner));
      }
      if (assigned.insert(term.name).second && block == &start && term.name != "x")
        lasting.push_back(term.name);
    });
  }
  const auto is_used = [&](std::string_view name) {
    return read.contains(name) && (start.syntax.root.uses(name) || update.syntax.root.uses(name));
  };

  parameters = parameters_of(table, common_options, is_used);
  for (OptionSpec& parameter : parameters) {
    if (!counts.contains(parameter.name) || parameter.kind != OptionKind::real) continue;
    parameter.kind = OptionKind::integer;
    parameter.may_be_infinite = false;
  }
  std::map<std::string, std::string> constants;
  if (const Node* const nodes = table.find("constants")) {
    for (const Node& node : nodes->as_table().children) {
      check_constant(node, *this, is_used(node.key));
      constants[node.key] = fingerprint_of_constant(node);
    }
  }
  fingerprint = fingerprint_of(std::array<const Syntax*, 2>{&start.syntax, &update.syntax},
                               std::move(constants));

  bool moves = false;
  for_each_term(update, [&](const Term& term) {
    if (term.kind != Term::Kind::assignment) return;
    moves = moves || term.name == "x" || term.name == "output";
    const auto has_effect = [](const Term& inner) { return needs_method(inner.function); };
    if (is_result_name(term.name) || read.contains(term.name) ||
        std::ranges::count(lasting, term.name) > 0)
      return;
    // A measurement may be there for its cost, or for the tolerance.
    if (term.operands[0].kind == Term::Kind::call && has_effect(term.operands[0])) return;
    warnings.push_back(fmt::format("update assigns '{}', which nothing reads", term.name));
  });
  if (!moves) warnings.emplace_back("update never assigns x, so the runs stay where they start");
}

}  // namespace monro::equations
