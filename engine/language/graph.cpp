#include "engine/language/graph.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "engine/random/stream.hpp"

namespace monro::formula {

std::size_t Graph::KeyHash::operator()(const Key& key) const {
  return mix(mix(mix(key[0]) ^ key[1]) ^ key[2]);
}

Operand Graph::intern(const Vertex& vertex) {
  const auto bits = [](Operand operand) -> std::uint64_t {
    return operand.is_constant() ? std::bit_cast<std::uint64_t>(operand.constant) : operand.handle;
  };
  const std::uint64_t tag = static_cast<std::uint64_t>(vertex.index) << 32 |
                            static_cast<unsigned>(vertex.kind) << 16 |
                            static_cast<unsigned>(vertex.operation) << 8 |
                            (vertex.a.is_constant() ? 2U : 0U) | (vertex.b.is_constant() ? 1U : 0U);
  const auto [place, is_new] = handles_.try_emplace({tag, bits(vertex.a), bits(vertex.b)}, size());
  if (is_new) vertices_.push_back(vertex);
  return {.handle = place->second};
}

Operand Graph::input(Vertex::Kind kind, int index) {
  return intern({.kind = kind, .depends_on_x = kind == Vertex::Kind::variable, .index = index});
}

bool Graph::has(Operation operation) const {
  return std::ranges::count(vertices_, operation, &Vertex::operation) > 0;
}

std::vector<int> Graph::count_uses(std::span<const Operand> outputs) const {
  std::vector<int> uses(size());
  const auto count = [&](Operand operand) {
    if (!operand.is_constant()) ++uses[operand.handle];
  };
  for (const Operand output : outputs) count(output);
  for (int handle = size() - 1; handle >= 0; --handle) {
    if (uses[handle] == 0) continue;
    count(vertices_[handle].a);
    count(vertices_[handle].b);
  }
  return uses;
}

Operand Graph::whole_power(Operand base, int exponent) {
  if (exponent < 0) return apply(Operation::divide, {1}, whole_power(base, -exponent));
  if (exponent == 0) return {1};
  const Operand even = apply(Operation::square, whole_power(base, exponent / 2));
  return exponent % 2 == 0 ? even : apply(Operation::multiply, even, base);
}

// Apart from powers, no rewriting here changes how a value is rounded.
Operand Graph::apply(Operation operation, Operand a, Operand b) {
  using enum Operation;
  if (a.is_constant() && b.is_constant()) {
    return {operate_on_constants(operation, a.constant, b.constant)};
  }
  if (operation == negate) return apply(multiply, a, {-1});
  if ((operation == add || operation == multiply) && a.is_constant()) std::swap(a, b);
  if (operation == multiply && a.handle == b.handle) return apply(square, a);

  if (b.is_constant()) {
    const double c = b.constant;
    if ((operation == add || operation == subtract) && c == 0) return a;
    if ((operation == multiply || operation == divide) && c == 1) return a;
    if (operation == pow && c == 0.5) return apply(sqrt, a);
    if (operation == pow && c == std::floor(c) && std::abs(c) <= 16) {
      return whole_power(a, static_cast<int>(c));
    }
  }
  return intern(
      {.operation = operation, .depends_on_x = depends_on_x(a) || depends_on_x(b), .a = a, .b = b});
}

}  // namespace monro::formula
