// A formula as a graph of operations, in which equal subexpressions are one vertex.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <unordered_map>
#include <vector>

#include "engine/language/expression.hpp"

namespace monro::formula {

struct Vertex {
  enum class Kind : std::uint8_t { variable, random, operation };

  Kind kind = Kind::operation;
  Operation operation = Operation::add;
  bool depends_on_x = false;
  int index = 0;  // of a variable or random variable, from 0
  Operand a, b;
};

// An Operand's handle is the position of its vertex, which comes after the vertex's operands.
class Graph {
 public:
  Operand input(Vertex::Kind kind, int index);
  Operand apply(Operation operation, Operand a, Operand b = {});

  const Vertex& operator[](int handle) const { return vertices_[handle]; }
  int size() const { return static_cast<int>(vertices_.size()); }
  bool depends_on_x(Operand a) const { return !a.is_constant() && (*this)[a.handle].depends_on_x; }
  bool has(Operation operation) const;
  // How often each vertex is needed to compute `outputs`, as one of them or as an operand.
  std::vector<int> count_uses(std::span<const Operand> outputs) const;

 private:
  using Key = std::array<std::uint64_t, 3>;
  struct KeyHash {
    std::size_t operator()(const Key& key) const;
  };

  Operand intern(const Vertex& vertex);
  Operand whole_power(Operand base, int exponent);

  std::vector<Vertex> vertices_;
  std::unordered_map<Key, int, KeyHash> handles_;
};

// For each vertex up to f and each of its operands: whether that is constant in x, whatever it is
// made from, at a value where the operation has an infinite slope, as in sqrt((x - x)^2).
std::vector<std::array<bool, 2>> steep_constants(const Graph& graph, Operand f);

struct Gradient {
  std::vector<Operand> slopes;
  bool skips_constant = false;  // a steep one, at which the chain rule would give 0 times infinity
};
// Reverse-mode differentiation: adds to the graph the derivatives of f in its n variables.
Gradient differentiate(Graph& graph, Operand f, int n);
// Adds the derivatives of one operation in its two operands; 0 for one that does not depend on x.
std::array<Operand, 2> partial_derivatives(Graph& graph, int handle);

}  // namespace monro::formula
