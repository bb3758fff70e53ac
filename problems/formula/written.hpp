#pragma once

#include "engine/language/expansion.hpp"
#include "engine/language/expression.hpp"
#include "engine/planning/node.hpp"

namespace monro::formula {

// A formula or a number, with the place where it was written.
struct Written {
  explicit Written(const Node& written);

  // Both refuse a value that is not finite.
  double evaluate(const Expression::Variables& variables) const;
  double constant(Scope& scope) const;
  Operand expand(Scope& scope) const;
  std::vector<Operand> expand_vector(Scope& scope, int n) const;

  Node node;
  Expression expression;
};

}  // namespace monro::formula
