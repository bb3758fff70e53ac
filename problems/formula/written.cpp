#include "problems/formula/written.hpp"

#include <fmt/format.h>

#include "engine/planning/constants.hpp"
#include "engine/planning/written_option.hpp"

namespace monro::formula {

Written::Written(const Node& written)
    : node(written), expression(refusing_at(written, [&] {
        return Expression(written.kind == Node::Kind::text ? written.text
                                                           : fmt::format("{}", written.as_real()));
      })) {}

double Written::evaluate(const Expression::Variables& variables) const {
  return finite_at(node, refusing_at(node, [&] { return expression.evaluate(variables); }));
}

double Written::constant(Scope& scope) const {
  const Operand value = expand(scope);
  if (!value.is_constant()) node.refuse("cannot depend on x; put x in the formula itself");
  return finite_at(node, value.constant);
}

Operand Written::expand(Scope& scope) const {
  return refusing_at(node, [&] {
    return Expansion(expression.syntax(), scope).number(expression.syntax().root, "this");
  });
}

std::vector<Operand> Written::expand_vector(Scope& scope, int n) const {
  Expansion expansion(expression.syntax(), scope);
  const Value value = refusing_at(node, [&] { return expansion.of(expression.syntax().root); });
  if (value.matrix) node.refuse("must be a vector, not a matrix");
  require_n_entries(node, value.length, n);
  std::vector<Operand> entries(n);
  for (int i = 0; i < n; ++i) entries[i] = expansion.vectors().entry(value, i);
  return entries;
}

}  // namespace monro::formula
