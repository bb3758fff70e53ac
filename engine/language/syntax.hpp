#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "engine/language/operation.hpp"

namespace monro {

struct Term {
  enum class Kind {
    number,
    name,
    element,  // name[operands[0]]
    unary,    // operations[0] of operands[0]
    chain,    // from the left; flat, so that a long sum is not a deep tree
    series,   // operations[0] over operands[2], as `name` goes from operands[0] to operands[1]
    branch,   // if(operands[0], operands[1], operands[2])
  };

  Kind kind = Kind::number;
  std::size_t offset = 0;
  double number = 0;
  std::string name;
  std::vector<Operation> operations;
  std::vector<Term> operands;
};

struct Syntax {
  std::string text;
  Term root;
};

Syntax parse_expression(std::string_view text);

}  // namespace monro
