// The one language of option formulas and problem formulas. docs/formulas.md describes it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "engine/language/operation.hpp"

namespace monro {

namespace limits {
inline constexpr std::size_t formula_length = 100'000;
inline constexpr int formula_nesting = 100;
inline constexpr std::int64_t formula_terms = 1'000'000;  // with sum and prod written out
}  // namespace limits

// what() starts with the column.
class ExpressionError : public std::runtime_error {
 public:
  ExpressionError(std::string_view text, std::size_t offset, std::string_view rule);
};

// A constant, or something that only its Scope understands.
struct Operand {
  double constant = 0;
  int handle = -1;

  bool is_constant() const { return handle < 0; }
};

double operate_on_constants(Operation operation, double a, double b = 0);

// Gives names their meaning. A method may throw std::invalid_argument, to which the column is
// added.
class Scope {
 public:
  virtual ~Scope() = default;

  virtual std::vector<std::string> names() const = 0;  // for messages
  virtual std::optional<Operand> find(std::string_view name) = 0;
  virtual std::optional<Operand> find_element(std::string_view name, std::int64_t index) = 0;
  // Called only when an operand is not constant.
  virtual Operand apply(Operation operation, Operand a, Operand b) = 0;
};

struct Syntax;

// Every member throws ExpressionError.
class Expression {
 public:
  using Variables = std::map<std::string, double, std::less<>>;

  explicit Expression(std::string_view text);

  // The result may be infinite or NaN.
  double evaluate(const Variables& variables) const;
  // Writes out sum and prod, folds constants, and leaves the other operations to the scope.
  Operand expand(Scope& scope) const;

  // Whether the formula has this name, other than as the index of a sum or prod.
  bool uses(std::string_view name) const;
  std::vector<std::string> names() const;  // those that it uses without an index
  bool calls(Operation function) const;
  // The text without white space.
  std::string compact_text() const;

 private:
  std::shared_ptr<const Syntax> syntax_;
};

}  // namespace monro
