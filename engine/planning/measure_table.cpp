#include "engine/planning/measure_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/language/expansion.hpp"
#include "engine/language/fingerprint.hpp"
#include "engine/language/measure_syntax.hpp"
#include "engine/planning/constants.hpp"
#include "engine/planning/measure_compiler.hpp"
#include "engine/planning/parameters.hpp"

namespace monro {
namespace {

[[noreturn]] void refuse_column_name(const Node& measure) {
  measure.refuse("results have a column of this name; give the measure another");
}

void check_measure_name(const Node& node) {
  const std::string& name = node.key;
  require_identifier(node);
  if (is_given_to_measures(name) || formula::variable_number(name) || is_constant_name(name))
    node.refuse("formulas already have this name; give the measure another");
  if (name.ends_with(final_suffix))
    node.refuse("NAME_final is a measure's last value; give the measure another name");
  if (is_column_name(name) || name == "results" || name == "seal") refuse_column_name(node);
}

}  // namespace

MeasureTable::MeasureTable(const Node& record, const Node& stop) {
  if (const Node* const table = record.find("measures")) {
    if (table->kind != Node::Kind::table)
      table->refuse("must name each formula, as in measures = { best = \"running_min(f)\" }");
    for (const Node& node : table->children) {
      check_measure_name(node);
      formulas_.push_back({&node});
    }
  }
  measure_count_ = formulas_.size();
  if (const Node* const when = stop.find("when")) formulas_.push_back({when});
  for (const Formula& formula : formulas_) {
    const Node& node = *formula.node;
    if (node.kind != Node::Kind::text) node.refuse("must be one formula, in quotes");
    syntaxes_.push_back(refusing_at(node, [&] { return parse_measure(node.text); }));
  }
}

void MeasureTable::adopt(const std::vector<std::string>& names, const Origin& origin) {
  for (const std::string& name : names) {
    if (adopted_.contains(name)) continue;
    for (std::size_t i = 0; i < formulas_.size(); ++i) {
      const Node& node = *formulas_[i].node;
      if (i < measure_count_ && node.key == name)
        node.refuse("test_data gives a measure of this name; give yours another");
      if (i == measure_count_ && syntaxes_[i].root.uses(name))
        node.refuse("cannot name " + name + ", since test data never change a run");
    }
    const Node& node =
        adopted_[name] = {.kind = Node::Kind::text, .key = name, .origin = origin, .text = name};
    const auto place = static_cast<std::ptrdiff_t>(measure_count_++);
    formulas_.insert(formulas_.begin() + place, {&node});
    syntaxes_.insert(syntaxes_.begin() + place, parse_measure(name));
  }
}

std::vector<Measure> MeasureTable::measures() const {
  std::vector<Measure> all;
  for (const Formula& formula : std::span(formulas_).first(measure_count_))
    all.push_back({formula.node->key, formula.node->text});
  return all;
}

void MeasureTable::serve(Cell& cell, const std::string& problem, const std::string& solver,
                         Simd simd, Warnings& warnings) {
  if (formulas_.empty()) return;
  for (const Formula& formula : std::span(formulas_).first(measure_count_)) {
    const std::string& name = formula.node->key;
    if (cell.solver_options.find(name) ||
        cell.solver_options.find(name + std::string(final_suffix)))
      adopted_.contains(name) ? formula.node->refuse("is a measure of test_data; give " + solver +
                                                     "'s option another name")
                              : refuse_column_name(*formula.node);
  }
  const Syntax* const when = syntaxes_.size() > measure_count_ ? &syntaxes_.back() : nullptr;
  auto& compiled = compiled_[measure_names_of(cell)];
  if (!compiled) {
    compiled = std::make_shared<const CompiledMeasures>(
        compile_measures(std::span(syntaxes_).first(measure_count_), when, cell, simd));
    for (std::size_t i = 0; Formula & formula : formulas_) {
      const std::string& lack = compiled->lacks[i++];
      formula.serves_a_cell = formula.serves_a_cell || lack.empty();
      if (formula.first_lack.empty()) formula.first_lack = lack;
    }
  }
  cell.measures = compiled->programs;
  if (cell.measures->when) {
    cell.condition = condition_of(cell);
  } else if (when != nullptr && !warnings.has("when")) {
    warnings.add("when", describe(formulas_.back().node->origin, "when",
                                  fmt::format("ends no run of {} on {}: {}", solver, problem,
                                              compiled->lacks.back())));
  }
}

// With what its names stand for, where the rest of the identity does not tell.
std::string MeasureTable::condition_of(const Cell& cell) const {
  const Statement& stated = cell.instance->stated;
  std::map<std::string, std::string> meanings;
  for (int index = 0; const StateName& state : cell.state_names()) {
    if (!is_given_to_measures(state.name)) meanings[state.name] = fmt::format("${}", index);
    ++index;
  }
  const Syntax* const when = &syntaxes_.back();
  for (const char* name : {"error", "f_star"})
    meanings[name] = fmt::format("{}:{:a}", name, stated.f_star.value_or(0));
  for (const char* name : {"distance", "x_star"}) {
    if (when->root.uses(name))
      meanings[name] = fmt::format("{}:{:a}", name, fmt::join(stated.x_star, ","));
  }
  return fingerprint_of({&when, 1}, std::move(meanings));
}

void MeasureTable::check_use() const {
  for (const Formula& formula : formulas_) {
    if (formula.serves_a_cell || formula.first_lack.empty()) continue;
    for (const Measure& measure : measures()) {
      if (!adopted_.contains(measure.name) &&
          formula.first_lack.find("unknown name '" + measure.name + "'") != std::string::npos)
        formula.node->refuse("cannot name the measure " + measure.name + "; write its formula out");
    }
    formula.node->refuse(formula.first_lack);
  }
}

}  // namespace monro
