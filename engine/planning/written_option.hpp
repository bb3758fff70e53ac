// The values that a study gives one option, and how each becomes a checked number.
#pragma once

#include <fmt/format.h>

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "engine/language/expression.hpp"
#include "engine/options.hpp"
#include "engine/planning/design.hpp"
#include "engine/planning/node.hpp"

namespace monro {

// Both blame the node in which a formula is written.
template <class Action>
auto refusing_at(const Node& node, Action action) {
  try {
    return action();
  } catch (const ExpressionError& error) {
    node.refuse(error.what());
  }
}

inline double finite_at(const Node& node, double value) {
  if (!std::isfinite(value)) node.refuse(fmt::format("must be finite, not {}", value));
  return value;
}

using Variables = Expression::Variables;

// A number, or a formula in quotes.
double evaluate_number(const Node& node, const Variables& variables);

// No option of such a name hides the constant.
inline bool is_constant_name(std::string_view name) { return name == "pi" || name == "e"; }

class WrittenOption {
 public:
  // One value, a list or a range. Checks all that it can without the variables.
  WrittenOption(const OptionSpec& spec, const Node& node, bool may_be_open = false);

  // It counts as one value, which a design gives.
  const std::optional<OpenRange>& open_range() const { return open_range_; }

  std::size_t size() const { return values_.size(); }
  const Node& node() const { return *node_; }
  bool uses(std::string_view variable) const;
  // The names in the formula of one value, other than pi and e.
  const std::vector<std::string>& names_in(std::size_t index) const { return values_[index].names; }
  void refuse_repeats() const;

  double value(std::size_t index, const Variables& variables) const;

 private:
  struct Value {
    const Node* node;
    double number = 0;
    std::optional<Expression> formula;
    std::vector<std::string> names;
  };

  void add(const Node& item);
  void leave_open();
  double checked(double number, const Node& node, std::string_view remark) const;

  const OptionSpec* spec_;
  const Node* node_;
  std::vector<Value> values_;
  std::optional<OpenRange> open_range_;
};

}  // namespace monro
