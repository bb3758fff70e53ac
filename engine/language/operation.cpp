#include "engine/language/operation.hpp"

#include <numbers>

#include "engine/random/shaped_draws.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// Exact at the powers of the base, so that ceil(log2(8)) is 3.
Vec logarithm_to(double base, double log_of_base, Vec x) {
  const Vec quotient = log(x) / log_of_base;
  const Vec whole = floor(quotient + 0.5);
  return select(pow(Vec(base), whole) == x, whole, quotient);
}

// A comparison is neither true nor false of NaN, so that a run that has left the domain diverges.
Vec truth(Mask holds, Mask fails) {
  return select(holds, 1.0, select(fails, 0.0, __builtin_nan("")));
}

// The two branches of `if` are added, and adding -0 changes no number.
Vec branch(Mask taken, Vec condition, Vec value) {
  return select(abs(condition) >= 0.0, select(taken, value, -0.0), condition);
}

Vec poisson_quantiles(Vec u, Vec mean) {
  for (int i = 0; i < vec_width; ++i) u.raw[i] = poisson_quantile(u.raw[i], mean.raw[i]);
  return u;
}

}  // namespace

Vec operate(Operation operation, Vec a, Vec b) {
  // clang-format off
  switch (operation) {
    case Operation::add: return a + b;
    case Operation::subtract: return a - b;
    case Operation::multiply: return a * b;
    case Operation::divide: return a / b;
    case Operation::pow: return pow(a, b);
    // A NaN in either operand comes through, so that a run that has left the domain diverges.
    case Operation::min: return select(a <= b, a, select(b < a, b, a + b));
    case Operation::max: return select(b <= a, a, select(a < b, b, a + b));
    case Operation::atan2: return atan2(a, b);
    case Operation::at_most: return select(a <= b, 1.0, 0.0);
    case Operation::less: return truth(a < b, b <= a);
    case Operation::less_equal: return truth(a <= b, b < a);
    case Operation::when: return branch(a != 0.0, a, b);
    case Operation::unless: return branch(a == 0.0, a, b);
    case Operation::poisson: return poisson_quantiles(a, b);
    case Operation::negate: return -a;
    case Operation::square: return a * a;
    case Operation::sqrt: return sqrt(a);
    case Operation::abs: return abs(a);
    case Operation::sign: return select(a > 0.0, 1.0, select(a < 0.0, -1.0, a));
    case Operation::floor: return floor(a);
    case Operation::ceil: return -floor(-a);
    case Operation::exp: return exp(a);
    case Operation::expm1: return expm1(a);
    case Operation::log: return log(a);
    case Operation::log1p: return log1p(a);
    case Operation::log2: return logarithm_to(2, std::numbers::ln2, a);
    case Operation::log10: return logarithm_to(10, std::numbers::ln10, a);
    case Operation::sin: return sin(a);
    case Operation::cos: return cos(a);
    case Operation::tan: return tan(a);
    case Operation::asin: return asin(a);
    case Operation::acos: return acos(a);
    case Operation::atan: return atan(a);
    case Operation::sinh: return sinh(a);
    case Operation::cosh: return cosh(a);
    case Operation::tanh: return tanh(a);
    case Operation::erf: return erf(a);
  }
  // clang-format on
  __builtin_unreachable();
}

}  // namespace MONRO_LANES
}  // namespace monro
