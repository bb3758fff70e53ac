#include "engine/language/functions.hpp"

#include <array>
#include <climits>

namespace monro {

std::span<const NamedFunction> named_functions() {
  using enum Operation;
  using F = Function;
  constexpr std::string_view extremes = "a vector, or two or more arguments";
  constexpr std::string_view measured = "a point, and perhaps how many measurements to average";
  constexpr std::string_view drawn = "nothing for a number, or a length for a vector";
  constexpr std::string_view window = "a value and a number of iterations";
  // clang-format off
  static constexpr auto all = std::to_array<NamedFunction>({
      {"abs", F::plain, abs},     {"acos", F::plain, acos},   {"asin", F::plain, asin},
      {"atan", F::plain, atan},   {"ceil", F::plain, ceil},   {"cos", F::plain, cos},
      {"cosh", F::plain, cosh},   {"erf", F::plain, erf},     {"exp", F::plain, exp},
      {"expm1", F::plain, expm1}, {"floor", F::plain, floor}, {"log", F::plain, log},
      {"ln", F::plain, log},      {"log10", F::plain, log10}, {"log1p", F::plain, log1p},
      {"log2", F::plain, log2},   {"sign", F::plain, sign},   {"sin", F::plain, sin},
      {"sinh", F::plain, sinh},   {"sqrt", F::plain, sqrt},   {"tan", F::plain, tan},
      {"tanh", F::plain, tanh},
      {"atan2", F::plain, atan2, 2, 2, "two arguments"},
      {"pow", F::plain, pow, 2, 2, "two arguments"},
      {"mod", F::mod, add, 2, 2, "two arguments"},
      {"if", F::branch, add, 3, 3, "a condition and two values: if(x > 0, x, 0)"},
      {"min", F::fold, min, 1, INT_MAX, extremes},
      {"max", F::fold, max, 1, INT_MAX, extremes},
      {"sum", F::fold, add, 1, 4,
       "a vector, or an index, its first and last value, and a term: sum(i, 1, n, x[i]^2)"},
      {"prod", F::fold, multiply, 1, 4,
       "a vector, or an index, its first and last value, and a term: prod(i, 1, n, x[i]^2)"},
      {"vector", F::vector, add, 4, 4,
       "an index, its first and last value, and a term: vector(i, 1, n, 1/i)"},
      {"mean", F::mean}, {"argmin", F::argmin}, {"norm", F::norm},
      {"dot", F::dot, add, 2, 2, "two vectors, or a matrix and a vector"},
      {"ball", F::ball, add, 2, 2, "a vector and a radius"},
      {"simplex", F::simplex, add, 2, 2, "a vector and the total of its entries: simplex(x, 1)"},
      {"soft_threshold", F::soft_threshold, add, 2, 2, "a vector and a threshold"},
      {"value", F::value, add, 1, 2, measured},
      {"gradient", F::gradient, add, 1, 2, measured},
      {"again", F::again, add, 1, 1, "a point"},
      {"project", F::project, add, 1, 1, "a point"},
      {"normal", F::normal, add, 0, 1, drawn},
      {"uniform", F::uniform, add, 0, 1, drawn},
      {"signs", F::signs, add, 0, 1, drawn},
      {"past_min", F::past, min, 2, 2, window},
      {"past_max", F::past, max, 2, 2, window},
      {"past_mean", F::past, add, 2, 2, window},
      {"running_min", F::running, min}, {"running_max", F::running, max},
      {"running_mean", F::running, add},
      {"full_gradient", F::full_gradient, add, 1, 1, "a point"},
  });
  // clang-format on
  return all;
}

}  // namespace monro
