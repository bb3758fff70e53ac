// The arithmetic of formulas, defined once for constants and for batches.
#pragma once

#include <cstdint>

#include "engine/lanes/vec.hpp"

namespace monro {

enum class Operation : std::uint8_t {
  // Of two operands.
  add,
  subtract,
  multiply,
  divide,
  pow,
  min,
  max,
  atan2,
  at_most,  // 1 if a <= b, else 0; derivatives need it, and formulas cannot name it
  // Of one.
  negate,
  square,
  sqrt,
  abs,
  sign,
  floor,
  ceil,
  exp,
  expm1,
  log,
  log1p,
  log2,
  log10,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  erf,
};

constexpr bool is_binary(Operation operation) { return operation < Operation::negate; }

inline namespace MONRO_LANES {

// An operation of one operand ignores b.
Vec operate(Operation operation, Vec a, Vec b);

}  // namespace MONRO_LANES

}  // namespace monro
