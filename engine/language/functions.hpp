// The functions that the language knows by name.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "engine/language/operation.hpp"

namespace monro {

enum class Function : std::uint8_t {
  plain,  // its operation
  branch,
  equal,
  unequal,
  mod,
  fold,  // its operation over a vector's entries, or over a series
  vector,
  mean,
  argmin,
  norm,
  dot,
  ball,
  simplex,
  soft_threshold,
  // Only in a method.
  value,
  gradient,
  again,
  full_gradient,
  project,
  // Those that advance whichever branch a run takes.
  normal,
  uniform,
  signs,
  past,
  running,
};

constexpr bool needs_method(Function function) { return function >= Function::value; }
constexpr bool always_advances(Function function) { return function >= Function::normal; }
constexpr bool measures(Function function) {
  return function >= Function::value && function <= Function::again;
}

struct NamedFunction {
  std::string_view name;
  Function function;
  Operation operation = Operation::add;
  int fewest = 1, most = 1;  // arguments
  std::string_view takes = "one argument";
};

// New ones go last, since a fingerprint takes the first name of a function.
std::span<const NamedFunction> named_functions();

}  // namespace monro
