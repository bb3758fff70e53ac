#include "api/tuning/tuned_study.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/parameters.hpp"
#include "io/studies/study_reader.hpp"

namespace monro::tuning {
namespace {

Node text_node(std::string key, std::string text) {
  return {.kind = Node::Kind::text, .key = std::move(key), .text = std::move(text)};
}

void set_child(Node& table, Node child) {
  const auto found = std::ranges::find(table.children, child.key, &Node::key);
  (found != table.children.end() ? *found : table.children.emplace_back()) = std::move(child);
}

bool same_value(const Node& a, const Node& b) {
  return a.kind == b.kind && a.integer == b.integer && a.real == b.real && a.text == b.text;
}

// A parameter may be there only for a formula among another's values, which the search has left.
std::set<std::string> needed_in(const Node& table, const Node& declared) {
  std::vector<std::string> names;
  for (const Node& child : table.children) {
    if (child.key == "start" || child.key == "update") {
      const Syntax block = parse_statements(child.text);
      for (const Node& parameter : declared.children)
        if (block.root.uses(parameter.key)) names.push_back(parameter.key);
    } else if (child.key == "step_formula") {
      std::ranges::copy(Expression(child.as_list().front().text).names(),
                        std::back_inserter(names));
    } else if (declared.find(child.key) == nullptr) {
      names.push_back(child.key);
    }
  }
  return needed_names(table, {}, std::move(names));
}

// The finalists move together as a zip. An option that none of them uses would be refused.
Node table_of(const Tuned& tuned, std::size_t most) {
  const auto finalists =
      std::span(tuned.findings.finalists).first(std::min(most, tuned.findings.finalists.size()));
  std::vector<Node> tables;
  for (const Finalist& one : finalists) tables.push_back(tuned.space.table_at(one.position));

  const SolverTable& solver = tuned.solver;
  const Node* const declared = parameters_in(solver.table, *solver.entry);
  Node table{.key = "solver"}, parameters{.key = "parameters"};
  if (const Node* const name = solver.table.find("name")) set_child(table, *name);
  if (tuned.label != solver.entry->name) set_child(table, text_node("label", tuned.label));
  if (tuned.only || solver.only != nullptr)
    set_child(table, tuned.only ? *tuned.only : *solver.only);
  std::set<std::string> needed;
  for (const Node& each : declared != nullptr ? tables : std::vector<Node>())
    needed.merge(needed_in(each, *declared));
  Node zip{.kind = Node::Kind::list, .key = "zip"};
  for (const Node& option : tables.front().children) {
    const auto uses_it = [&](const Finalist& one) { return one.uses(option.key); };
    const bool is_parameter = declared != nullptr && declared->find(option.key) != nullptr;
    if (std::ranges::none_of(finalists, uses_it) || (is_parameter && !needed.contains(option.key)))
      continue;
    Node values{.kind = Node::Kind::list, .key = option.key};
    for (const Node& each : tables) values.children.push_back(*each.find(option.key));
    const bool varies = !std::ranges::all_of(
        values.children, [&](const Node& value) { return same_value(value, option); });
    set_child(is_parameter ? parameters : table, varies ? values : option);
    if (varies) zip.children.push_back(text_node("zip", option.key));
  }
  if (!parameters.children.empty()) set_child(table, parameters);
  if (zip.children.size() > 1) set_child(table, zip);
  for (const Node& child : tables.front().children) {
    if (std::ranges::count(solver.entry->keys, child.key) > 0 && table.find(child.key) == nullptr)
      set_child(table, child);
  }
  return table;
}

void point_data_from(Node& problem, const std::filesystem::path& old_folder,
                     const std::filesystem::path& folder) {
  for (const char* key : {"data", "test_data"}) {
    const Node* const data = problem.find(key);
    if (data == nullptr || data->kind != Node::Kind::text ||
        std::filesystem::path(data->text).is_absolute())
      continue;
    set_child(problem, text_node(key, proximate(old_folder / data->text, folder).string()));
  }
}

}  // namespace

const Node* Tuned::problem() const {
  const Node* const restriction = only ? &*only : solver.only;
  return restriction != nullptr ? restriction->find("problem") : nullptr;
}

std::string Tuned::name() const {
  return problem() != nullptr ? fmt::format("{} on {}", label, problem()->text) : label;
}

Node restriction_to(const Scenario& scenario, const std::vector<std::string>& swept) {
  Node only{.key = "only", .children = {text_node("problem", scenario.problem->label())}};
  for (const Setting& setting : settings_of(scenario.cell)) {
    if (std::ranges::count(swept, setting.name) == 0) continue;
    const auto* const text = std::get_if<std::string>(&setting.value);
    only.children.push_back(text != nullptr ? text_node(setting.name, *text)
                                            : Node{.kind = Node::Kind::real,
                                                   .key = setting.name,
                                                   .real = std::get<double>(setting.value)});
  }
  return only;
}

std::string label_with(const std::string& label, const Node& restriction) {
  std::string longer = label;
  for (const Node& child : std::span(restriction.children).subspan(1)) {
    longer += child.is_number() ? fmt::format(" {}={}", child.key, child.real)
                                : fmt::format(" {}={}", child.key, child.text);
  }
  return longer;
}

std::string tuned_study(const Study& study, std::span<const Tuned> all, std::size_t finalists,
                        const std::filesystem::path& folder) {
  Node root = study.root, solvers{.kind = Node::Kind::list, .key = "solver"};
  for (const Tuned& tuned : all) solvers.children.push_back(table_of(tuned, finalists));
  set_child(root, solvers);
  for (Node& section : root.children) {
    if (section.key != "problem") continue;
    for (Node& problem :
         section.kind == Node::Kind::list ? std::span(section.children) : std::span(&section, 1)) {
      point_data_from(problem, study.folder, folder);
    }
  }
  return to_toml(root);
}

}  // namespace monro::tuning
