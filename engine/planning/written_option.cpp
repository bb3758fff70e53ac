#include "engine/planning/written_option.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "engine/planning/value_range.hpp"

namespace monro {
namespace {

std::string where_variables(const Expression& formula, const Variables& variables) {
  std::string text;
  for (const auto& [name, value] : variables) {
    if (formula.uses(name))
      text += fmt::format("{} {} = {}", text.empty() ? " at" : ",", name, value);
  }
  return text;
}

}  // namespace

double evaluate_number(const Node& node, const Variables& variables) {
  if (node.kind != Node::Kind::text) return node.as_real();
  return finite_at(node,
                   refusing_at(node, [&] { return Expression(node.text).evaluate(variables); }));
}

WrittenOption::WrittenOption(const OptionSpec& spec, const Node& node, bool may_be_open)
    : spec_(&spec), node_(&node) {
  const bool is_number = spec.kind == OptionKind::real || spec.kind == OptionKind::integer;
  if (may_be_open && is_number && is_open_range(node)) {
    leave_open();
    return;
  }
  for (const Node& item : node.as_list()) add(item);
  if (values_.empty()) node.refuse("the list is empty; give at least one value");
}

void WrittenOption::leave_open() {
  OpenRange range = read_open_range(*node_, spec_->kind == OptionKind::integer);
  for (double* end : {&range.from, &range.to}) *end = checked(*end, *node_, " (in the range)");
  if (range.from == range.to) node_->refuse("its ends are equal; give that one value instead");
  if (!std::isfinite(range.logarithmic ? range.to / range.from : range.to - range.from))
    node_->refuse("the range is too wide to sample");
  values_.push_back({node_, range.from});
  open_range_ = std::move(range);
}

void WrittenOption::add(const Node& item) {
  if (spec_->kind == OptionKind::choice) {
    std::vector<std::string> names;
    names.reserve(spec_->choices.size());
    for (const Choice& choice : spec_->choices) names.push_back(choice.name);
    values_.push_back({&item, static_cast<double>(item.as_one_of(names))});
  } else if (spec_->kind == OptionKind::boolean) {
    values_.push_back({&item, item.as_boolean() ? 1.0 : 0.0});
  } else if (item.kind == Node::Kind::table) {
    for (const double number : expand_range(item)) {
      values_.push_back({&item, checked(number, item, " (in the range)")});
    }
  } else if (spec_->may_be_infinite && spec_->kind == OptionKind::real &&
             item.kind == Node::Kind::real && item.real == infinity) {
    values_.push_back({&item, infinity});
  } else if (item.kind == Node::Kind::text) {
    const Expression formula = refusing_at(item, [&] { return Expression(item.text); });
    values_.push_back({&item, 0, formula, formula.names()});
    std::erase_if(values_.back().names, is_constant_name);
  } else {
    values_.push_back({&item, checked(item.as_real(), item, "")});
  }
}

double WrittenOption::checked(double number, const Node& node, std::string_view remark) const {
  const auto refuse_unless = [&](bool holds, std::string_view rule) {
    if (!holds) node.refuse(fmt::format("must be {}, not {}{}", rule, number, remark));
  };
  refuse_unless(std::isfinite(number), "finite");
  if (spec_->kind == OptionKind::integer) {
    // 0.07 * 100 is 7.000000000000001.
    refuse_unless(std::abs(number - std::round(number)) <= 1e-14 * std::abs(number),
                  "a whole number");
    refuse_unless(std::abs(number) <= 0x1p53, "at most 2^53");
    number = std::round(number);
  }
  if (!spec_->range.holds(number)) refuse_unless(false, spec_->range.text());
  return number == 0 ? 0 : number;  // -0 is the same setting as 0
}

void WrittenOption::refuse_repeats() const {
  std::vector<std::pair<double, std::string>> keys;
  keys.reserve(values_.size());
  for (const Value& item : values_) {
    keys.emplace_back(item.number, item.formula ? item.formula->compact_text() : "");
  }
  std::ranges::sort(keys);
  if (std::ranges::adjacent_find(keys) != keys.end()) {
    node_->refuse("a value is repeated, which would make the same cell twice");
  }
}

bool WrittenOption::uses(std::string_view variable) const {
  return std::ranges::any_of(
      values_, [&](const Value& item) { return item.formula && item.formula->uses(variable); });
}

double WrittenOption::value(std::size_t index, const Variables& variables) const {
  const Value& item = values_[index];
  if (!item.formula) return item.number;
  const double number = refusing_at(*item.node, [&] { return item.formula->evaluate(variables); });
  if (spec_->kind == OptionKind::real && std::isfinite(number) && spec_->range.holds(number)) {
    return checked(number, *item.node, "");
  }
  return checked(
      number, *item.node,
      fmt::format(" (\"{}\"{})", item.node->text, where_variables(*item.formula, variables)));
}

}  // namespace monro
