#include "io/studies/overrides.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <utility>
#include <vector>

#include "engine/planning/solver_table.hpp"
#include "engine/suggestion.hpp"
#include "io/studies/toml_tree.hpp"

namespace monro {
namespace {

using KeyPath = std::vector<std::string>;

struct Override {
  KeyPath keys;
  Node value;
};

// A [[problem]] or [[solver]] table, and the path to it.
struct Addressee {
  const Node* table;
  KeyPath path;
};

std::string without_blanks(std::string_view text) {
  text.remove_prefix(std::min(text.size(), text.find_first_not_of(' ')));
  return std::string(text.substr(0, text.find_last_not_of(' ') + 1));
}

Override parse_override(const std::string& assignment) {
  Origin origin{"--set " + assignment};
  std::ranges::replace(origin.file, '\n', ' ');
  KeyPath keys(1);
  std::size_t at = 0;
  for (bool quoted = false; at < assignment.size() && (quoted || assignment[at] != '='); ++at) {
    if (assignment[at] == '"') {
      quoted = !quoted;
    } else if (assignment[at] == '.' && !quoted) {
      keys.emplace_back();
    } else {
      keys.back() += assignment[at];
    }
  }
  if (keys.size() > most_key_parts) refuse_deep_key({"--set"});
  for (std::string& key : keys) key = without_blanks(key);
  const std::string text = at < assignment.size() ? without_blanks(assignment.substr(at + 1)) : "";
  if (text.empty() || std::ranges::find(keys, "") != keys.end())
    throw InputError(origin.file + ": write KEY=VALUE, as in replications=50 or solver.theta=0.9");

  auto value = parse_toml_value(text, keys.back(), origin);
  // The shell has taken the quotes off a name or a formula.
  if (!value && text.find_first_of("[{\"'") != 0)
    value = parse_toml_value(fmt::format("'{}'", text), keys.back(), origin);
  if (!value)
    refuse(origin, keys.back(),
           "not a TOML value; in a list or a table, names need quotes that the shell leaves, as in "
           "--set 'record.trajectory=[\"x\", \"f\"]'");
  return {std::move(keys), std::move(*value)};
}

void assign_at(Study& study, const KeyPath& path, const Node& value) {
  Node* node = &study.root;
  for (std::size_t depth = 0; depth < path.size(); ++depth) {
    const std::string& key = path[depth];
    if (depth == 1 && node->kind == Node::Kind::list &&
        (node->key == "problem" || node->key == "solver")) {
      node = &node->children[std::stoul(key)];
      continue;
    }
    if (node->kind != Node::Kind::table)
      refuse(value.origin, node->key, fmt::format("is not a table, so it has no '{}'", key));
    const auto found = std::ranges::find(node->children, key, &Node::key);
    node = found != node->children.end()
               ? &*found
               : &node->children.emplace_back(Node{.key = key, .origin = value.origin});
  }
  *node = value;
  study.text = rewrite_toml(study.text, study.root, path);
}

std::string text_under(const Node& table, std::string_view key) {
  const Node* node = table.find(key);
  return node ? node->text : "";
}

std::string entry_name_in(const Node& table) {
  if (table.key == "solver") return solver_name_in(table);
  return table.find("name") ? text_under(table, "name") : "formula";
}

std::string label_in(const Node& table) {
  return table.find("label") ? text_under(table, "label") : entry_name_in(table);
}

// The options in `specs`, and those of each part that the table picks.
void add_options_in_use(const std::vector<OptionSpec>& specs, const Node& table,
                        const std::map<std::string, std::string>& recipe, KeyPath& names) {
  for (const OptionSpec& spec : specs) {
    names.push_back(spec.name);
    KeyPath picked{recipe.contains(spec.name) ? recipe.at(spec.name) : spec.fallback};
    if (const Node* written = table.find(spec.name)) {
      picked = {written->text};
      for (const Node& item : written->children) picked.push_back(item.text);
    }
    for (const Choice& choice : spec.choices) {
      if (std::ranges::find(picked, choice.name) != picked.end())
        add_options_in_use(choice.options, table, recipe, names);
    }
  }
}

// A formula that cannot be read is left for the planner to refuse.
bool names_gain(const Node& formulas) {
  return std::ranges::any_of(formulas.as_list(), [](const Node& formula) {
    try {
      return Expression(formula.text).uses("a");
    } catch (const ExpressionError&) {
      return true;
    }
  });
}

// What a solver or a problem takes, beside the keys that all of them take.
KeyPath own_options(const Node& table, const Catalog* catalog) {
  KeyPath names;
  if (!catalog) {
    for (const Node& child : table.children) names.push_back(child.key);
    return names;
  }
  const std::string name = entry_name_in(table);
  if (table.key == "solver") {
    const auto entry = std::ranges::find(catalog->solvers, name, &SolverEntry::name);
    if (entry == catalog->solvers.end()) return names;
    names = entry->keys;
    std::vector<OptionSpec> options = entry->options;
    if (table.find("step_formula") && std::ranges::count(names, "step_formula") > 0) {
      std::erase_if(options, [](const OptionSpec& option) { return option.name == "step"; });
      if (names_gain(*table.find("step_formula"))) names.emplace_back("a");
    }
    add_options_in_use(options, table, entry->recipe, names);
    if (const Node* parameters = table.find("parameters")) {
      for (const Node& child : parameters->children) names.push_back(child.key);
    }
    return names;
  }
  const auto entry = std::ranges::find(catalog->problems, name, &ProblemEntry::name);
  if (entry == catalog->problems.end()) return names;
  names = entry->keys;
  add_options_in_use(entry->options, table, {}, names);
  return names;
}

bool has_parameter(const Node& table, const std::string& name) {
  const Node* parameters = table.find("parameters");
  return parameters && parameters->find(name);
}

std::vector<Addressee> tables_under(const Node& root, const std::string& kind) {
  const Node* node = root.find(kind);
  if (!node) return {};
  if (node->kind != Node::Kind::list) return {{&node->as_table(), {kind}}};
  std::vector<Addressee> tables;
  for (const Node& item : node->children)
    tables.push_back({&item.as_table(), {kind, std::to_string(tables.size())}});
  return tables;
}

// Keeps the table that the start of `keys` names, if there is one, and drops its label from `keys`.
// A label may have dots, so the longest match wins.
bool narrow_by_label(std::vector<Addressee>& tables, KeyPath& keys) {
  for (auto end = keys.end() - 1; end != keys.begin(); --end) {
    const std::string label = fmt::format("{}", fmt::join(keys.begin(), end, "."));
    const auto differs = [&](const Addressee& one) { return label_in(*one.table) != label; };
    if (std::ranges::all_of(tables, differs)) continue;
    std::erase_if(tables, differs);
    keys.erase(keys.begin(), end);
    return true;
  }
  return false;
}

// If none has the option, all stay: either all take it, or the planner says what is wrong with it.
void narrow_by_option(std::vector<Addressee>& tables, const KeyPath& keys, const Origin& origin,
                      const Catalog* catalog) {
  const auto lacks = [&](const Addressee& one) {
    if (keys.size() == 2 && keys[0] == "parameters") return !has_parameter(*one.table, keys[1]);
    const KeyPath names = own_options(*one.table, catalog);
    return std::ranges::find(names, keys[0]) == names.end() && !has_parameter(*one.table, keys[0]);
  };
  if (!std::ranges::all_of(tables, lacks)) {
    std::erase_if(tables, lacks);
  } else if (keys.size() > 1 && keys[0] != "solver_defaults" && keys[0] != "parameters" &&
             keys[0] != "x0") {
    KeyPath labels;
    for (const Addressee& one : tables) labels.push_back(label_in(*one.table));
    refuse(origin, keys[0],
           fmt::format("no {} has this label; {}", tables[0].path[0], suggest(keys[0], labels)));
  } else if (catalog && tables[0].path[0] == "solver") {
    // The planner would suggest only the first solver's options.
    KeyPath known{"name", "label", "zip"};
    for (const Addressee& one : tables) {
      KeyPath names = own_options(*one.table, catalog);
      if (names.empty()) return;  // an unknown solver, which is the error to report
      for (std::string& name : names) {
        if (std::ranges::find(known, name) == known.end()) known.push_back(std::move(name));
      }
    }
    if (std::ranges::find(known, keys[0]) == known.end())
      refuse(origin, keys[0],
             "no solver of this study has this option; " +
                 suggest_or_refer(keys[0], known, "`monro list SOLVER` has its options"));
  }
}

}  // namespace

void apply_override(Study& study, const std::string& assignment, const Catalog* catalog) {
  auto [keys, value] = parse_override(assignment);
  const std::string kind = keys[0];
  const Node* const noise = kind == "noise" && keys.size() > 1 ? study.root.find(kind) : nullptr;
  if (noise != nullptr && has_parameter(*noise, keys[1]) && !noise->find(keys[1]))
    keys.insert(keys.begin() + 1, "parameters");
  if (keys.size() == 1 || (kind != "problem" && kind != "solver")) {
    assign_at(study, keys, value);
    return;
  }
  std::vector<Addressee> tables = tables_under(study.root, kind);
  if (tables.empty()) refuse(value.origin, kind, fmt::format("the study has no [[{}]]", kind));
  keys.erase(keys.begin());
  if (!narrow_by_label(tables, keys)) narrow_by_option(tables, keys, value.origin, catalog);

  for (Addressee& one : tables) {
    if (has_parameter(*one.table, keys[0]) && !one.table->find(keys[0]))
      one.path.emplace_back("parameters");
    one.path.insert(one.path.end(), keys.begin(), keys.end());
    assign_at(study, one.path, value);
  }
}

}  // namespace monro
