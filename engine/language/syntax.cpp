// Recursive descent over
//
//   formula = sum [("<" | "<=" | ">" | ">=") sum]
//   sum     = product {("+" | "-") product}
//   product = signed {("*" | "/") signed}
//   signed  = ("+" | "-") signed | atom [("^" | "**") signed]
//   atom    = number | name ["[" formula "]" | "(" formula {"," formula} ")"] | "(" formula ")"
#include "engine/language/syntax.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "engine/error.hpp"
#include "engine/language/expression.hpp"

namespace monro {
namespace {

struct NamedOperation {
  std::string_view name;
  Operation operation;
};

constexpr auto formula_functions = std::to_array<NamedOperation>({
    {"abs", Operation::abs},     {"acos", Operation::acos},   {"asin", Operation::asin},
    {"atan", Operation::atan},   {"atan2", Operation::atan2}, {"ceil", Operation::ceil},
    {"cos", Operation::cos},     {"cosh", Operation::cosh},   {"erf", Operation::erf},
    {"exp", Operation::exp},     {"expm1", Operation::expm1}, {"floor", Operation::floor},
    {"ln", Operation::log},      {"log", Operation::log},     {"log10", Operation::log10},
    {"log1p", Operation::log1p}, {"log2", Operation::log2},   {"max", Operation::max},
    {"min", Operation::min},     {"pow", Operation::pow},     {"prod", Operation::multiply},
    {"sign", Operation::sign},   {"sin", Operation::sin},     {"sinh", Operation::sinh},
    {"sqrt", Operation::sqrt},   {"sum", Operation::add},     {"tan", Operation::tan},
    {"tanh", Operation::tanh},   {"if", Operation::when},
});

class FormulaParser {
 public:
  explicit FormulaParser(std::string_view text) : text_(text) {}

  Term whole() {
    if (text_.size() > limits::formula_length) {
      fail(limits::formula_length,
           fmt::format("a formula has at most {} characters", limits::formula_length));
    }
    Term term = comparison();
    if (next() < text_.size()) fail_after_term("an operator");
    return term;
  }

 private:
  static bool is_digit(char c) { return c >= '0' && c <= '9'; }
  static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  }

  [[noreturn]] void fail(std::size_t offset, std::string_view rule) const {
    throw ExpressionError(text_, offset, rule);
  }

  [[noreturn]] void fail_expecting(std::string_view wanted) {
    const bool foreign = static_cast<unsigned char>(peek()) > 127;
    fail(at_, fmt::format("expected {}{}", wanted,
                          foreign ? "; formulas are written in ASCII characters" : ""));
  }

  [[noreturn]] void fail_after_term(std::string_view wanted) {
    if (is_letter(peek()) || peek() == '(') fail(at_, "expected an operator; write * to multiply");
    if (peek() == '=' || peek() == '!') fail(at_, "the comparisons are <, <=, > and >=");
    fail_expecting(wanted);
  }

  // Skips white space, and gives the offset of what follows.
  std::size_t next() {
    at_ = std::min(text_.find_first_not_of(" \t\r\n", at_), text_.size());
    return at_;
  }

  char peek() { return next() < text_.size() ? text_[at_] : '\0'; }

  bool take(std::string_view symbol) {
    if (!text_.substr(next()).starts_with(symbol)) return false;
    at_ += symbol.size();
    return true;
  }

  void close(std::string_view bracket) {
    if (!take(bracket)) fail_after_term(fmt::format("'{}'", bracket));
  }

  Term chain(Term (FormulaParser::*operand)(), NamedOperation first, NamedOperation second) {
    Term term{.kind = Term::Kind::chain, .offset = next()};
    term.operands.push_back((this->*operand)());
    for (;;) {
      if (take(first.name)) {
        term.operations.push_back(first.operation);
      } else if (take(second.name)) {
        term.operations.push_back(second.operation);
      } else {
        break;
      }
      term.operands.push_back((this->*operand)());
    }
    if (term.operations.empty()) return std::move(term.operands.front());
    return term;
  }

  Term comparison() {
    Term term{.kind = Term::Kind::chain, .offset = next()};
    term.operands.push_back(sum());
    const bool greater = take(">");
    if (!greater && !take("<")) return std::move(term.operands.front());
    const bool or_equal = text_.substr(at_).starts_with('=') && take("=");
    term.operations = {or_equal ? Operation::less_equal : Operation::less};
    term.operands.push_back(sum());
    if (greater) std::ranges::reverse(term.operands);
    if (peek() == '<' || peek() == '>') {
      fail(at_, "comparisons do not chain; for a < b < c write (a < b) * (b < c)");
    }
    return term;
  }

  Term sum() {
    return chain(&FormulaParser::product, {"+", Operation::add}, {"-", Operation::subtract});
  }

  Term product() {
    return chain(&FormulaParser::nested, {"*", Operation::multiply}, {"/", Operation::divide});
  }

  // Every cycle of the grammar passes through here.
  Term nested() {
    if (depth_++ > limits::formula_nesting) {
      fail(next(), fmt::format("a formula nests at most {} deep", limits::formula_nesting));
    }
    Term term = signed_power();
    --depth_;
    return term;
  }

  Term signed_power() {
    Term term{.offset = next()};
    if (take("+")) return nested();
    if (take("-")) {
      term.kind = Term::Kind::unary;
      term.operations = {Operation::negate};
    } else {
      Term base = atom();
      if (!take("^") && !take("**")) return base;
      term.kind = Term::Kind::chain;
      term.operations = {Operation::pow};
      term.operands.push_back(std::move(base));
    }
    term.operands.push_back(nested());
    return term;
  }

  Term atom() {
    if (is_digit(peek()) || peek() == '.') return number();
    if (is_letter(peek())) return named();
    if (!take("(")) fail_expecting("a number, a name or '('");
    Term term = comparison();
    close(")");
    return term;
  }

  Term number() {
    Term term{.offset = at_};
    const auto [end, error] =
        std::from_chars(text_.data() + at_, text_.data() + text_.size(), term.number);
    if (error == std::errc::result_out_of_range) fail(at_, "this number does not fit a double");
    if (error != std::errc{}) fail(at_, "expected a number");
    at_ = end - text_.data();
    return term;
  }

  Term named() {
    Term term{.kind = Term::Kind::name, .offset = at_};
    while (at_ < text_.size() && (is_letter(text_[at_]) || is_digit(text_[at_]))) ++at_;
    term.name = text_.substr(term.offset, at_ - term.offset);
    if (take("(")) return call(std::move(term));
    if (take("[")) {
      term.kind = Term::Kind::element;
      term.operands.push_back(comparison());
      close("]");
    }
    return term;
  }

  Operation function_of(const Term& term) const {
    std::vector<std::string> names;
    for (const auto& [name, operation] : formula_functions) {
      if (name == term.name) return operation;
      names.emplace_back(name);
    }
    fail(term.offset,
         fmt::format("unknown function '{}'; {}", term.name, suggest(term.name, names)));
  }

  Term call(Term term) {
    const Operation operation = function_of(term);
    do {
      term.operands.push_back(comparison());
    } while (take(","));
    close(")");

    const std::size_t count = term.operands.size();
    const auto require = [&](bool holds, std::string_view arguments) {
      if (!holds) fail(term.offset, fmt::format("{} takes {}", term.name, arguments));
    };
    term.operations = {operation};
    if (operation == Operation::add || operation == Operation::multiply) {
      require(count == 4 && term.operands[0].kind == Term::Kind::name,
              fmt::format("an index, its first and last value, and a term: {}(i, 1, n, x[i]^2)",
                          term.name));
      term.kind = Term::Kind::series;
      term.name = term.operands[0].name;
      term.operands.erase(term.operands.begin());
    } else if (operation == Operation::when) {
      require(count == 3, "a condition and two values: if(x > 0, x, 0)");
      term.kind = Term::Kind::branch;
    } else if (is_binary(operation)) {
      const bool any_count = operation == Operation::min || operation == Operation::max;
      require(any_count ? count >= 2 : count == 2,
              any_count ? "two or more arguments" : "two arguments");
      term.kind = Term::Kind::chain;
      term.operations.assign(count - 1, operation);
    } else {
      require(count == 1, "one argument");
      term.kind = Term::Kind::unary;
    }
    return term;
  }

  std::string_view text_;
  std::size_t at_ = 0;
  int depth_ = 0;
};

}  // namespace

Syntax parse_expression(std::string_view text) {
  Term root = FormulaParser(text).whole();
  return {std::string(text), std::move(root)};
}

}  // namespace monro
