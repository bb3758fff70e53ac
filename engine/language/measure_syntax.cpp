// The parser keeps running_min to methods. So it is shown a min in the same place, and the call is
// then given back its meaning.
#include "engine/language/measure_syntax.hpp"

#include <algorithm>

namespace monro {
namespace {

constexpr std::string_view running_prefix = "running_";

void restore_running(const Syntax& syntax, Term& term, const std::vector<std::size_t>& offsets) {
  for (Term& operand : term.operands) restore_running(syntax, operand, offsets);
  if (std::ranges::count(offsets, term.offset) == 0) return;
  term.offset -= running_prefix.size();
  if (term.name.empty()) return;  // it only starts with such a call
  term.name.insert(0, running_prefix);
  if (term.kind == Term::Kind::name) return;
  if (term.operands.size() != 1)
    throw ExpressionError(syntax, term.offset, term.name + " takes one argument");
  term.function = Function::running;
}

}  // namespace

Syntax parse_measure(std::string_view text) {
  std::string shown(text);
  std::vector<std::size_t> offsets;
  for (const std::string_view word : words_in(text)) {
    if (word != "running_min" && word != "running_max" && word != "running_mean") continue;
    const std::size_t offset = word.data() - text.data();
    shown.replace(offset, running_prefix.size(), running_prefix.size(), ' ');
    offsets.push_back(offset + running_prefix.size());
  }
  Syntax syntax = parse_expression(shown);
  syntax.text = text;
  restore_running(syntax, syntax.root, offsets);
  return syntax;
}

std::vector<std::string_view> words_in(std::string_view text) {
  const auto is_inside = [](char c) { return (c >= '0' && c <= '9') || is_identifier({&c, 1}); };
  std::vector<std::string_view> words;
  for (auto at = text.begin(); (at = std::find_if(at, text.end(), is_inside)) != text.end();) {
    const auto end = std::find_if_not(at, text.end(), is_inside);
    words.emplace_back(at, end);
    at = end;
  }
  return words;
}

}  // namespace monro
