// The `constants` of a table: numbers, vectors and matrices, whose formulas may name n.
#pragma once

#include <string>

#include "engine/language/expression.hpp"
#include "engine/language/graph.hpp"
#include "engine/planning/node.hpp"

namespace monro {

void require_identifier(const Node& node);  // as its key, so that a formula can name it

// Of a formula's value, where a number has the length 0.
void require_n_entries(const Node& node, int length, int n);

std::shared_ptr<const formula::Constant> read_constant(const Node& node, int n);
Expression::Constants read_constants(const Node& table, int n);  // all under its key `constants`

// Of the constant as it is written, for any n.
std::string fingerprint_of_constant(const Node& node);

}  // namespace monro
