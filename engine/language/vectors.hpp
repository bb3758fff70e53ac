// Numbers and vectors, and what the language's functions make of them in a graph.
//
// A vector is either written out, with a vertex for each entry, or whole, as one vertex that a
// program loops over. The first kind folds its constants and has derivatives; the second compiles
// as quickly at any length. Where the two meet, the result is whole.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <vector>

#include "engine/language/graph.hpp"

namespace monro::formula {

struct Value {
  Operand whole;   // a number, or a whole vector; a number may stand for all of its entries
  int length = 0;  // 0 for a number
  std::function<Operand(int)> entry;  // if it is written out, from 0
  std::shared_ptr<const Constant> matrix;

  static Value of(const std::shared_ptr<const Constant>& constant);  // written out
  static Value whole_of(const std::shared_ptr<const Constant>& constant, Graph& graph);
  static Value of(std::vector<Operand> entries);
  bool is_written_out() const { return length > 0 && entry; }
};

// Every member throws std::invalid_argument.
class Vectors {
 public:
  explicit Vectors(Graph& graph) : graph_(graph) {}

  void spend(std::int64_t terms);  // towards limits::formula_terms
  bool is_spent() const;

  Operand entry(const Value& vector, int index) const;  // a number's is that number
  Operand whole(const Value& value);
  Operand spread(const Value& value) { return graph_.spread(whole(value), value.length); }

  Value apply(Operation operation, const Value& a, const Value& b = {});
  Value choose(const Value& condition, const Value& yes, const Value& no);
  Value equal(const Value& a, const Value& b);
  Value mod(const Value& a, const Value& b);

  Value fold(Operation operation, const Value& vector);
  Value mean(const Value& vector);
  Value norm(const Value& vector);
  Value argmin(const Value& vector);
  Value dot(const Value& a, const Value& b);

  Value ball(const Value& vector, const Value& radius);
  Value simplex(const Value& vector, const Value& total);
  Value soft_threshold(const Value& vector, const Value& threshold);

 private:
  Operand apply(Operation operation, Operand a, Operand b);
  Value product(const std::shared_ptr<const Constant>& matrix, const Value& vector);
  // It is 0 where `inside` is not.
  Value simplex_threshold(const Value& vector, const Value& total, const Value& inside);

  Graph& graph_;
  std::int64_t spent_ = 0;
};

}  // namespace monro::formula
