// A key that takes a formula or a list of them, each of which becomes a choice.
#pragma once

#include <vector>

#include "engine/language/expression.hpp"
#include "engine/planning/node.hpp"

namespace monro {

struct ListedFormula {
  const Node* node;
  Expression expression;
};

// Each once, though a list may repeat a formula for a zip.
std::vector<ListedFormula> distinct_formulas(const Node& written);

}  // namespace monro
