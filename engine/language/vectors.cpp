#include "engine/language/vectors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "engine/language/syntax.hpp"

namespace monro::formula {
namespace {

Value number(double constant) { return {{constant}}; }

void refuse_matrix(const Value& value) {
  if (value.matrix) throw std::invalid_argument("a matrix stands only in H[i, j] and dot(H, v)");
}

}  // namespace

Value Value::of(const std::shared_ptr<const Constant>& constant) {
  if (constant->columns > 0) return {.length = constant->length, .matrix = constant};
  if (constant->length == 0) return number(constant->numbers.front());
  return {.length = constant->length,
          .entry = [constant](int i) { return Operand{constant->numbers[i]}; }};
}

Value Value::whole_of(const std::shared_ptr<const Constant>& constant, Graph& graph) {
  const bool is_vector = constant->length > 0 && constant->columns == 0;
  return is_vector ? Value{graph.table(constant), constant->length} : of(constant);
}

Value Value::of(std::vector<Operand> entries) {
  const auto kept = std::make_shared<const std::vector<Operand>>(std::move(entries));
  return {.length = static_cast<int>(kept->size()), .entry = [kept](int i) { return (*kept)[i]; }};
}

bool Vectors::is_spent() const { return spent_ > limits::formula_terms; }

void Vectors::spend(std::int64_t terms) {
  spent_ += terms;
  if (!is_spent()) return;
  throw std::invalid_argument(
      fmt::format("a formula has at most {} terms once its series, vectors and repeats are written "
                  "out",
                  limits::formula_terms));
}

Operand Vectors::entry(const Value& vector, int index) const {
  return vector.is_written_out() ? vector.entry(index) : graph_.entry(vector.whole, index);
}

Operand Vectors::whole(const Value& value) {
  refuse_matrix(value);
  if (!value.is_written_out()) return value.whole;
  spend(value.length);
  std::vector<Operand> entries(value.length);
  for (int i = 0; i < value.length; ++i) entries[i] = value.entry(i);
  return graph_.list(std::move(entries));
}

Operand Vectors::apply(Operation operation, Operand a, Operand b) {
  const bool branches = operation == Operation::when || operation == Operation::unless;
  if (!branches || !a.is_constant()) return graph_.apply(operation, a, b);
  const double taken = operate_on_constants(operation, a.constant, 1);
  return taken == 1 ? b : Operand{taken};
}

Value Vectors::apply(Operation operation, const Value& a, const Value& b) {
  refuse_matrix(a);
  refuse_matrix(b);
  if (a.length > 0 && b.length > 0 && a.length != b.length) {
    throw std::invalid_argument(
        fmt::format("the vectors have unequal lengths, {} and {}", a.length, b.length));
  }
  const int length = std::max(a.length, b.length);
  const auto is_whole = [](const Value& value) { return value.length > 0 && !value.entry; };
  if (length == 0) return {apply(operation, a.whole, b.whole)};
  if (is_whole(a) || is_whole(b)) {
    const Operand first = whole(a);
    return {apply(operation, first, whole(b)), length};
  }
  spend(length);
  std::vector<Operand> entries(length);
  for (int i = 0; i < length; ++i) {
    const Operand first = entry(a, i);
    entries[i] = apply(operation, first, entry(b, i));
  }
  return Value::of(std::move(entries));
}

Value Vectors::choose(const Value& condition, const Value& yes, const Value& no) {
  const Value taken = apply(Operation::when, condition, yes);
  return apply(Operation::add, taken, apply(Operation::unless, condition, no));
}

Value Vectors::equal(const Value& a, const Value& b) {
  const Value below = apply(Operation::less_equal, a, b);
  return apply(Operation::multiply, below, apply(Operation::less_equal, b, a));
}

Value Vectors::mod(const Value& a, const Value& b) {
  using enum Operation;
  return apply(subtract, a, apply(multiply, b, apply(floor, apply(divide, a, b))));
}

Value Vectors::fold(Operation operation, const Value& vector) {
  refuse_matrix(vector);
  if (vector.length == 0) return {vector.whole};
  if (!vector.entry) return {graph_.fold(operation, spread(vector))};
  spend(vector.length);
  Operand result = vector.entry(0);
  for (int i = 1; i < vector.length; ++i) result = graph_.apply(operation, result, vector.entry(i));
  return {result};
}

Value Vectors::mean(const Value& vector) {
  return apply(Operation::divide, fold(Operation::add, vector), number(std::max(vector.length, 1)));
}

Value Vectors::norm(const Value& vector) {
  return apply(Operation::sqrt, fold(Operation::add, apply(Operation::square, vector)));
}

Value Vectors::argmin(const Value& vector) {
  using enum Operation;
  const int length = std::max(vector.length, 1);
  const Value is_least = apply(less_equal, vector, fold(min, vector));
  const Value places = vector.length > 0 && !vector.entry
                           ? Value{graph_.counting(length), length}
                           : Value{{}, length, [](int i) { return Operand{i + 1.0}; }};
  return fold(min, choose(is_least, places, number(length)));
}

Value Vectors::dot(const Value& a, const Value& b) {
  refuse_matrix(b);
  return a.matrix ? product(a.matrix, b) : fold(Operation::add, apply(Operation::multiply, a, b));
}

Value Vectors::product(const std::shared_ptr<const Constant>& matrix, const Value& vector) {
  const int columns = matrix->columns;
  if (vector.length > 0 && vector.length != columns) {
    throw std::invalid_argument(fmt::format("the matrix has {} columns, and the vector {} entries",
                                            columns, vector.length));
  }
  if (vector.length > 0 && !vector.entry)
    return {graph_.product(matrix, spread(vector)), matrix->length};
  std::vector<Operand> sums(matrix->length);
  for (int i = 0; i < matrix->length; ++i) {
    for (int j = 0; j < columns; ++j) {
      const double factor = matrix->numbers[i * columns + j];
      if (factor == 0) continue;
      spend(1);
      const Operand term = graph_.apply(Operation::multiply, entry(vector, j), {factor});
      sums[i] = graph_.apply(Operation::add, sums[i], term);
    }
  }
  return Value::of(std::move(sums));
}

Value Vectors::ball(const Value& vector, const Value& radius) {
  using enum Operation;
  const Value length = norm(vector);
  const Value inside = apply(at_most, length, radius);
  // NaN if the norm overflows, where a factor of 0 would stop a run in silence.
  const Value divisor = apply(add, length, apply(subtract, length, length));
  return apply(multiply, vector, choose(inside, number(1), apply(divide, radius, divisor)));
}

// Of all the sets of the largest entries, the right one gives the largest threshold.
Value Vectors::simplex_threshold(const Value& vector, const Value& total, const Value& inside) {
  using enum Operation;
  if (vector.length > 0 && !vector.entry) {
    const Operand entries = spread(vector);
    return apply(unless, inside, {graph_.threshold(entries, spread(total))});
  }
  const auto of_entries_from = [&](const Value& least) {
    const Value counted = apply(at_most, least, vector);
    const Value excess = apply(subtract, dot(counted, vector), total);
    return apply(divide, excess, fold(add, counted));
  };
  std::vector<Operand> candidates(std::max(vector.length, 1));
  for (int i = 0; i < std::ssize(candidates); ++i)
    candidates[i] = of_entries_from({entry(vector, i)}).whole;
  const Value threshold =
      apply(hold, apply(unless, inside, fold(max, Value::of(std::move(candidates)))));
  // This adds 0, with the derivative that belongs to the entries that stay.
  const Value moving = of_entries_from(threshold);
  return apply(add, threshold, apply(subtract, moving, apply(hold, moving)));
}

Value Vectors::simplex(const Value& vector, const Value& total) {
  using enum Operation;
  const Value gap = apply(abs, apply(subtract, fold(add, vector), total));
  const Value rounding = apply(multiply, total, number((vector.length + 1) * 0x1p-52));
  const Value adds_up = apply(at_most, gap, rounding);
  const Value inside = apply(multiply, adds_up, apply(at_most, number(0), fold(min, vector)));
  // Large entries would swamp the total.
  const Value lowered =
      apply(subtract, vector, apply(hold, apply(unless, inside, fold(max, vector))));
  return apply(max, apply(subtract, lowered, simplex_threshold(lowered, total, inside)), number(0));
}

Value Vectors::soft_threshold(const Value& vector, const Value& threshold) {
  using enum Operation;
  const Value below = apply(min, threshold, vector);
  return apply(subtract, vector, apply(max, apply(negate, threshold), below));
}

}  // namespace monro::formula
