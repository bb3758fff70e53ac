// Recursive descent over
//
//   block     = {statement (";" | line break)}
//   statement = name "=" formula | "repeat" "(" formula ")" "{" block "}"
//   formula   = sum [("<" | "<=" | ">" | ">=" | "==" | "!=") sum]
//   sum       = product {("+" | "-") product}
//   product   = signed {("*" | "/") signed}
//   signed    = ("+" | "-") signed | indexed [("^" | "**") signed]
//   indexed   = atom ["[" formulas "]"]
//   atom      = number | name ["(" [formulas] ")"] | "(" formula ")" | "[" formulas "]"
//   formulas  = formula {"," formula}
#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <utility>

#include "engine/error.hpp"
#include "engine/language/measure_syntax.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

struct NamedOperation {
  std::string_view name;
  Operation operation;
};

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_'; }

enum class Dialect { formula, measure, method };

class FormulaParser {
 public:
  FormulaParser(std::string_view text, Dialect dialect)
      : text_(text),
        in_method_(dialect == Dialect::method),
        in_measure_(dialect == Dialect::measure) {}

  Syntax whole() {
    if (text_.size() > limits::formula_length) {
      fail(limits::formula_length,
           fmt::format("a formula has at most {} characters", limits::formula_length));
    }
    Term term = in_method_ ? block() : comparison();
    if (next() < text_.size()) fail_after_term(in_method_ ? "an assignment" : "an operator");
    return {std::string(text_), std::move(term)};
  }

 private:
  [[noreturn]] void fail(std::size_t offset, std::string_view rule) const {
    const Term root{in_method_ ? Term::Kind::block : Term::Kind::number};
    throw ExpressionError({std::string(text_), root}, offset, rule);
  }

  [[noreturn]] void fail_expecting(std::string_view wanted) {
    const char* hint = "";
    if (static_cast<unsigned char>(peek()) > 127)
      hint = "; formulas are written in ASCII characters";
    if (peek() == '\n') hint = "; a line goes on only inside an open bracket";
    fail(at_, fmt::format("expected {}{}", wanted, hint));
  }

  [[noreturn]] void fail_after_term(std::string_view wanted) {
    for (const std::string_view word : {"and ", "or ", "&", "|"}) {
      if (text_.substr(next()).starts_with(word))
        fail(at_, "for \"and\" multiply two comparisons, and for \"or\" take their max");
    }
    if (peek() == '.')
      fail(at_,
           "expected an operator; functions have no prefix, and operators work entry by entry with "
           "no dot");
    if (is_letter(peek()) || peek() == '(') fail(at_, "expected an operator; write * to multiply");
    if (peek() == '=' || peek() == '!') fail(at_, "the comparisons are <, <=, >, >=, == and !=");
    if (peek() == '%') fail(at_, "a remainder is mod(a, b), and a comment starts with #");
    if (peek() == '@') fail(at_, "a product of vectors or matrices is dot(u, v)");
    fail_expecting(wanted);
  }

  // Skips white space and comments, and gives the offset of what follows.
  std::size_t next() {
    const bool lines_end = in_method_ && brackets_ == 0;
    for (;;) {
      at_ = std::min(text_.find_first_not_of(lines_end ? " \t\r" : " \t\r\n", at_), text_.size());
      if (!text_.substr(at_).starts_with('#')) return at_;
      at_ = std::min(text_.find('\n', at_), text_.size());
    }
  }

  char peek() { return next() < text_.size() ? text_[at_] : '\0'; }

  bool take(std::string_view symbol) {
    if (!text_.substr(next()).starts_with(symbol)) return false;
    at_ += symbol.size();
    return true;
  }

  // After the opening bracket, up to and with the closing one.
  std::vector<Term> bracketed(std::string_view closing, std::size_t fewest, std::size_t most) {
    const std::size_t opening = at_ - 1;
    ++brackets_;
    std::vector<Term> terms;
    if (fewest > 0 || peek() != closing[0]) {
      do {
        terms.push_back(comparison());
      } while (terms.size() < most && take(","));
    }
    if (!take(closing)) {
      const bool left_behind = next() == text_.size() || peek() == ';' || starts_line();
      if (in_method_ && left_behind) fail(opening, "this bracket is not closed");
      fail_after_term(fmt::format("'{}'", closing));
    }
    --brackets_;
    return terms;
  }

  bool starts_line() const { return text_[text_.find_last_not_of(" \t", at_ - 1)] == '\n'; }

  // Every cycle of the grammar passes through here.
  Term deeper(Term (FormulaParser::*rule)()) {
    if (depth_++ > limits::formula_nesting) {
      fail(next(), fmt::format("a formula nests at most {} deep", limits::formula_nesting));
    }
    Term term = (this->*rule)();
    --depth_;
    return term;
  }

  Term block() {
    Term term{.kind = Term::Kind::block, .offset = next()};
    for (;;) {
      while (take(";") || take("\n")) continue;
      if (next() == text_.size() || peek() == '}') return term;
      term.operands.push_back(statement());
      const bool ends = next() == text_.size() || peek() == ';' || peek() == '\n' || peek() == '}';
      if (!ends) fail_after_term("an operator, or the end of the line");
    }
  }

  Term statement() {
    if (!is_letter(peek())) {
      fail_expecting("a name to assign to; a line goes on only inside an open bracket");
    }
    Term term = word(Term::Kind::assignment);
    if (term.name == "repeat" && take("(")) return repetition(std::move(term));
    if (peek() == '[') {
      fail(at_, fmt::format("only a whole name can be assigned, as in {0} = vector(i, 1, n, "
                            "if(i == j, 0, {0}[i]))",
                            term.name));
    }
    for (const std::string_view sign : {"+=", "-=", "*=", "/="}) {
      if (take(sign)) fail(at_ - 2, fmt::format("write {0} = {0} {1} ...", term.name, sign[0]));
    }
    if (!take("=")) {
      const bool controls = term.name == "if" || term.name == "for" || term.name == "while";
      fail(term.offset, controls ? "write y = if(condition, a, b), or repeat(count) { ... }"
                                 : "expected an assignment, such as x = x - a*gradient(x)");
    }
    term.operands.push_back(comparison());
    return term;
  }

  Term repetition(Term term) {
    term.kind = Term::Kind::repeat;
    term.operands = bracketed(")", 1, 1);
    while (take("\n")) continue;
    if (!take("{")) fail_expecting("'{', as in repeat(3) { y = y - a*gradient(y) }");
    const std::size_t opening = at_ - 1;
    term.operands.push_back(deeper(&FormulaParser::block));
    if (!take("}")) fail(opening, "this bracket is not closed");
    return term;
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
    if (greater || take("<")) {
      const bool or_equal = text_.substr(at_).starts_with('=') && take("=");
      term.operations = {or_equal ? Operation::less_equal : Operation::less};
    } else if (const bool equal = take("=="); equal || take("!=")) {
      term.kind = Term::Kind::call;
      term.function = equal ? Function::equal : Function::unequal;
    } else {
      return std::move(term.operands.front());
    }
    term.operands.push_back(sum());
    if (greater) std::ranges::reverse(term.operands);
    // In a formula the order of the vertices decides how its gradient is rounded.
    term.reversed = greater && in_method_;
    if (peek() == '<' || peek() == '>' || text_.substr(at_).starts_with("==")) {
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

  Term nested() { return deeper(&FormulaParser::signed_power); }

  Term signed_power() {
    Term term{.offset = next()};
    if (take("+")) return nested();
    if (take("-")) {
      term.kind = Term::Kind::unary;
      term.operations = {Operation::negate};
    } else {
      Term base = indexed();
      if (!take("^") && !take("**")) return base;
      term.kind = Term::Kind::chain;
      term.operations = {Operation::pow};
      term.operands.push_back(std::move(base));
    }
    term.operands.push_back(nested());
    return term;
  }

  Term indexed() {
    Term target = atom();
    if (!take("[")) return target;
    Term term{.kind = Term::Kind::element, .offset = target.offset};
    term.operands = bracketed("]", 1, 2);
    term.operands.insert(term.operands.begin(), std::move(target));
    if (peek() == '[') fail(at_, "an entry of a matrix is H[i, j]");
    return term;
  }

  Term atom() {
    if (is_digit(peek()) || peek() == '.') return number();
    if (is_letter(peek())) {
      Term term = word(Term::Kind::name);
      if (take("(")) return call(std::move(term));
      return term;
    }
    if (take("(")) return std::move(bracketed(")", 1, 1).front());
    Term list{.kind = Term::Kind::list, .offset = at_};
    if (!take("[")) fail_expecting("a number, a name or '('");
    list.operands = bracketed("]", 1, text_.size());
    return list;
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

  Term word(Term::Kind kind) {
    Term term{.kind = kind, .offset = at_};
    while (at_ < text_.size() && (is_letter(text_[at_]) || is_digit(text_[at_]))) ++at_;
    term.name = text_.substr(term.offset, at_ - term.offset);
    return term;
  }

  const NamedFunction& function_of(const Term& term) const {
    const auto all = named_functions();
    const auto usable = [&](const NamedFunction& f) {
      return in_method_ || !needs_method(f.function) ||
             (in_measure_ && f.function == Function::running);
    };
    const auto found = std::ranges::find(all, term.name, &NamedFunction::name);
    if (found != all.end() && usable(*found)) return *found;
    if (found != all.end())
      fail(term.offset, fmt::format("{}() is only for a method's start and update", term.name));
    if (term.name == "clip")
      fail(term.offset, "write min(max(v, low), high), or for a norm ball(v, radius)");
    std::vector<std::string> names;
    for (const NamedFunction& function : all)
      if (usable(function)) names.emplace_back(function.name);
    std::ranges::sort(names);
    fail(term.offset,
         fmt::format("unknown function '{}'; {}", term.name,
                     suggest_or_refer(term.name, names, "docs/formulas.md has the functions")));
  }

  Term call(Term term) {
    const NamedFunction& named = function_of(term);
    const Operation operation = named.operation;
    term.operands = bracketed(")", 0, text_.size());
    const auto count = std::ssize(term.operands);
    const bool is_extreme = operation == Operation::min || operation == Operation::max;
    const bool folds_many = named.function == Function::fold && count > 1;
    const bool is_series = named.function == Function::vector || (folds_many && !is_extreme);
    if (count < named.fewest || count > named.most ||
        (is_series && (count != 4 || term.operands[0].kind != Term::Kind::name))) {
      fail(term.offset, fmt::format("{} takes {}", term.name, named.takes));
    }

    term.operations = {operation};
    if (!is_series && (named.function == Function::plain || folds_many)) {
      term.kind = count == 1 ? Term::Kind::unary : Term::Kind::chain;
      if (count > 2) term.operations.assign(count - 1, operation);
      return term;
    }
    term.function = named.function;
    term.kind = is_series ? Term::Kind::series : Term::Kind::call;
    if (is_series) {
      term.name = term.operands[0].name;
      term.operands.erase(term.operands.begin());
    }
    return term;
  }

  std::string_view text_;
  bool in_method_, in_measure_;
  std::size_t at_ = 0;
  int depth_ = 0, brackets_ = 0;
};

}  // namespace

Syntax parse_expression(std::string_view text) {
  return FormulaParser(text, Dialect::formula).whole();
}
Syntax parse_measure(std::string_view text) {
  return FormulaParser(text, Dialect::measure).whole();
}
Syntax parse_statements(std::string_view text) {
  return FormulaParser(text, Dialect::method).whole();
}

bool is_identifier(std::string_view name) {
  return !name.empty() && !is_digit(name[0]) &&
         std::ranges::all_of(name, [](char c) { return is_digit(c) || is_letter(c); });
}

}  // namespace monro
