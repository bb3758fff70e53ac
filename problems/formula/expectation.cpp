#include "problems/formula/expectation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <stdexcept>
#include <utility>

namespace monro::formula {
namespace {

using Monomial = std::vector<int>;  // of random inputs, sorted, each as often as its power
using DrawPolynomial = std::map<Monomial, Operand>;

// E z^order. All the laws are symmetric.
double moment(const Distribution& z, int order) {
  if (z.law == Law::student_t && order >= z.df) {
    throw std::domain_error(
        fmt::format("it has no mean: power {0} of a student_t variable needs df > {0}", order));
  }
  if (order % 2 == 1) return 0;
  double product = 1;
  for (int k = 2; k <= order; k += 2) {
    product *= k - 1;
    if (z.law == Law::uniform) product = product * 3 / (k + 1);
    if (z.law == Law::laplace) product *= 0.5 * k;
    if (z.law == Law::student_t) product *= (z.df - 2) / (z.df - k);
  }
  return product;
}

// Writes each vertex that depends on a random input as a polynomial in those inputs, with
// coefficients that depend on x alone.
class PolynomialExpansion {
 public:
  explicit PolynomialExpansion(Graph& graph) : graph_(graph) {}

  std::optional<DrawPolynomial> of(Operand f) {
    uses_ = graph_.count_uses({&f, 1});
    for (int handle = 0; handle <= f.handle; ++handle) {
      if (uses_[handle] == 0) continue;
      const Vertex vertex = graph_[handle];  // a copy, since the graph grows
      if (vertex.kind == Vertex::Kind::random) {
        expanded_[handle] = {{{vertex.index}, {1}}};
      } else if (is_random(vertex.a) || is_random(vertex.b)) {
        std::optional<DrawPolynomial> result = combine(vertex);
        if (!result || budget_ < 0) return std::nullopt;
        expanded_[handle] = std::move(*result);
      }
    }
    return take(f);
  }

 private:
  bool is_random(Operand a) const { return expanded_.contains(a.handle); }

  // The last use moves, or else a long sum would take quadratic time.
  DrawPolynomial take(Operand a) {
    if (!is_random(a)) return {{{}, a}};
    DrawPolynomial& polynomial = expanded_[a.handle];
    if (--uses_[a.handle] == 0) return std::move(polynomial);
    budget_ -= std::ssize(polynomial);
    return polynomial;
  }

  std::optional<DrawPolynomial> combine(const Vertex& vertex) {
    const Operation operation = vertex.operation;
    DrawPolynomial a = take(vertex.a);
    if (operation == Operation::square) return product(a, a);
    if (operation == Operation::multiply) return product(a, take(vertex.b));
    if (operation == Operation::divide && !is_random(vertex.b)) {
      budget_ -= std::ssize(a);
      for (auto& term : a) term.second = graph_.apply(operation, term.second, vertex.b);
      return a;
    }
    if (operation != Operation::add && operation != Operation::subtract) return std::nullopt;
    for (const auto& [monomial, coefficient] : take(vertex.b)) {
      a[monomial] = graph_.apply(operation, a[monomial], coefficient);
      --budget_;
    }
    return a;
  }

  std::optional<DrawPolynomial> product(const DrawPolynomial& a, const DrawPolynomial& b) {
    DrawPolynomial result;
    for (const auto& [left, p] : a) {
      for (const auto& [right, q] : b) {
        Monomial both;
        std::ranges::merge(left, right, std::back_inserter(both));
        if (--budget_ < 0 || both.size() > highest_degree) return std::nullopt;
        Operand& sum = result[both];
        sum = graph_.apply(Operation::add, sum, graph_.apply(Operation::multiply, p, q));
      }
    }
    return result;
  }

  static constexpr std::size_t highest_degree = 32;

  Graph& graph_;
  std::vector<int> uses_;
  std::map<int, DrawPolynomial> expanded_;
  std::int64_t budget_ = limits::formula_terms;
};

}  // namespace

std::optional<Operand> expectation(Graph& graph, Operand f, std::span<const Distribution> draws) {
  const std::optional<DrawPolynomial> polynomial = PolynomialExpansion(graph).of(f);
  if (!polynomial) return std::nullopt;
  Operand mean;
  for (const auto& [monomial, coefficient] : *polynomial) {
    double weight = 1;
    for (auto first = monomial.begin(); first != monomial.end();) {
      const auto end = std::upper_bound(first, monomial.end(), *first);
      weight *= moment(draws[*first], static_cast<int>(end - first));
      first = end;
    }
    if (weight == 0) continue;
    mean =
        graph.apply(Operation::add, mean, graph.apply(Operation::multiply, coefficient, {weight}));
  }
  return mean;
}

}  // namespace monro::formula
