#include "engine/language/expression.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <set>
#include <utility>

#include "engine/language/syntax.hpp"

namespace monro {
namespace {

// `column 7, at "y + 1"`, with the line too if the formula has several.
std::string place_in_formula(std::string_view text, std::size_t offset) {
  const std::string_view before = text.substr(0, offset);
  const std::size_t column = offset - (before.rfind('\n') + 1) + 1;  // npos + 1 is 0
  std::string place = fmt::format("column {}", column);
  if (text.find('\n') != std::string_view::npos) {
    place += fmt::format(" of the formula's line {}", std::ranges::count(before, '\n') + 1);
  }
  if (offset >= text.size()) return place + ", at the end";

  const std::string_view ahead = text.substr(offset, 16);
  const auto end = std::ranges::find_if(ahead, [](char c) { return c < ' ' || c > '~'; });
  if (end == ahead.begin()) return place;
  return fmt::format("{}, at \"{}\"", place, std::string_view(ahead.begin(), end));
}

class Expansion {
 public:
  Expansion(const Syntax& syntax, Scope& scope) : syntax_(syntax), scope_(scope) {}

  Operand of(const Term& term) {
    spend(term, 1);
    try {
      return by_kind(term);
    } catch (const std::invalid_argument& error) {
      fail(term, error.what());
    }
  }

 private:
  Operand by_kind(const Term& term) {
    if (term.kind == Term::Kind::number) return {term.number};
    if (term.kind == Term::Kind::name) return named(term);
    if (term.kind == Term::Kind::element) return element(term);
    if (term.kind == Term::Kind::series) return series(term);
    if (term.kind == Term::Kind::branch) return branch(term);
    Operand result = of(term.operands[0]);
    if (term.kind == Term::Kind::unary) return apply(term.operations[0], result, {});
    for (std::size_t i = 1; i < term.operands.size(); ++i) {
      result = apply(term.operations[i - 1], result, of(term.operands[i]));
    }
    return result;
  }

  [[noreturn]] void fail(const Term& term, std::string_view rule) const {
    std::string message(rule);
    for (std::size_t i = 0; i < indices_.size(); ++i) {
      message += fmt::format("{}{} = {}", i == 0 ? " (with " : ", ", indices_[i].first,
                             indices_[i].second);
    }
    throw ExpressionError(syntax_.text, term.offset, indices_.empty() ? message : message + ")");
  }

  void spend(const Term& term, std::int64_t terms) {
    spent_ += terms;
    if (spent_ <= limits::formula_terms) return;
    fail(term, fmt::format("a formula has at most {} terms once sum and prod are written out",
                           limits::formula_terms));
  }

  Operand apply(Operation operation, Operand a, Operand b) {
    if (!a.is_constant() || !b.is_constant()) return scope_.apply(operation, a, b);
    return {operate_on_constants(operation, a.constant, b.constant)};
  }

  Operand named(const Term& term) {
    for (const auto& [name, value] : indices_) {
      if (name == term.name) return {static_cast<double>(value)};
    }
    if (const auto found = scope_.find(term.name)) return *found;
    if (term.name == "pi") return {std::numbers::pi};
    if (term.name == "e") return {std::numbers::e};

    std::vector<std::string> known = scope_.names();
    for (const auto& index : indices_) known.emplace_back(index.first);
    known.insert(known.end(), {"pi", "e"});
    std::string list;
    for (const std::string& name : known) list += (list.empty() ? "" : ", ") + name;
    throw ExpressionError(syntax_.text, term.offset,
                          fmt::format("unknown name '{}'; known here: {}", term.name, list));
  }

  Operand element(const Term& term) {
    const auto found = scope_.find_element(term.name, whole_number(term.operands[0], "an index"));
    if (!found) fail(term, fmt::format("'{}' takes no index", term.name));
    return *found;
  }

  // A constant condition leaves the other branch unread, as if(i < n, x[i+1], 0) needs.
  Operand branch(const Term& term) {
    const Operand condition = of(term.operands[0]);
    if (!condition.is_constant()) {
      const Operand yes = apply(Operation::when, condition, of(term.operands[1]));
      return apply(Operation::add, yes, apply(Operation::unless, condition, of(term.operands[2])));
    }
    if (std::isnan(condition.constant)) return condition;
    return of(term.operands[condition.constant != 0 ? 1 : 2]);
  }

  std::int64_t whole_number(const Term& term, std::string_view role) {
    const Operand value = of(term);
    if (!value.is_constant()) {
      fail(term, fmt::format("{} cannot depend on x or on a random variable", role));
    }
    if (!(std::abs(value.constant) <= 1e15) || value.constant != std::floor(value.constant)) {
      fail(term, fmt::format("{} must be a whole number, at most 1e15 in size, not {}", role,
                             value.constant));
    }
    return static_cast<std::int64_t>(value.constant);
  }

  Operand series(const Term& term) {
    const std::int64_t first = whole_number(term.operands[0], "a bound");
    const std::int64_t last = whole_number(term.operands[1], "a bound");
    const Operation operation = term.operations[0];
    for (const auto& index : indices_) {
      if (index.first == term.name) fail(term, fmt::format("the index {} is in use", term.name));
    }
    if (last < first) return {operation == Operation::add ? 0.0 : 1.0};

    spend(term, last - first);
    indices_.emplace_back(term.name, first);
    Operand result = of(term.operands[2]);
    while (++indices_.back().second <= last) {
      result = apply(operation, result, of(term.operands[2]));
    }
    indices_.pop_back();
    return result;
  }

  const Syntax& syntax_;
  Scope& scope_;
  std::vector<std::pair<std::string_view, std::int64_t>> indices_;
  std::int64_t spent_ = 0;
};

class ConstantScope final : public Scope {
 public:
  explicit ConstantScope(const Expression::Variables& variables) : variables_(variables) {}

  std::vector<std::string> names() const override {
    std::vector<std::string> names;
    for (const auto& variable : variables_) names.push_back(variable.first);
    return names;
  }
  std::optional<Operand> find(std::string_view name) override {
    const auto found = variables_.find(name);
    if (found == variables_.end()) return std::nullopt;
    return Operand{found->second};
  }
  std::optional<Operand> find_element(std::string_view, std::int64_t) override {
    return std::nullopt;
  }
  Operand apply(Operation, Operand, Operand) override {
    throw std::logic_error("every operand is constant in this scope");
  }

 private:
  const Expression::Variables& variables_;
};

bool term_uses(const Term& term, std::string_view name) {
  const auto inside = [&](const Term& operand) { return term_uses(operand, name); };
  if (term.name == name) {
    if (term.kind == Term::Kind::name || term.kind == Term::Kind::element) return true;
    if (term.kind == Term::Kind::series)
      return inside(term.operands[0]) || inside(term.operands[1]);
  }
  return std::ranges::any_of(term.operands, inside);
}

void collect_plain_names(const Term& term, std::set<std::string>& names) {
  if (term.kind == Term::Kind::name) names.insert(term.name);
  for (const Term& operand : term.operands) collect_plain_names(operand, names);
}

bool term_calls(const Term& term, Operation function) {
  return std::ranges::count(term.operations, function) > 0 ||
         std::ranges::any_of(term.operands,
                             [&](const Term& operand) { return term_calls(operand, function); });
}

}  // namespace

ExpressionError::ExpressionError(std::string_view text, std::size_t offset, std::string_view rule)
    : std::runtime_error(fmt::format("{}: {}", place_in_formula(text, offset), rule)) {}

double operate_on_constants(Operation operation, double a, double b) {
  return operate(operation, a, b).raw[0];
}

Expression::Expression(std::string_view text)
    : syntax_(std::make_shared<const Syntax>(parse_expression(text))) {}

double Expression::evaluate(const Variables& variables) const {
  ConstantScope scope(variables);
  return expand(scope).constant;
}

Operand Expression::expand(Scope& scope) const {
  return Expansion(*syntax_, scope).of(syntax_->root);
}

bool Expression::uses(std::string_view name) const { return term_uses(syntax_->root, name); }

std::vector<std::string> Expression::names() const {
  std::set<std::string> names;
  collect_plain_names(syntax_->root, names);
  std::erase_if(names, [&](const std::string& name) { return !uses(name); });
  return {names.begin(), names.end()};
}

bool Expression::calls(Operation function) const { return term_calls(syntax_->root, function); }

std::string Expression::compact_text() const {
  std::string text = syntax_->text;
  std::erase_if(text, [](char c) { return c <= ' '; });
  return text;
}

}  // namespace monro
