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
  less,     // 1 or 0, and NaN if either operand is
  less_equal,
  when,     // b if a is not 0, and else 0, even if b is NaN
  unless,   // b if a is 0, and else 0
  poisson,  // the quantile a of the Poisson distribution with the constant mean b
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
