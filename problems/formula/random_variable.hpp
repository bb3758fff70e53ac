// One entry of a formula's `random` table.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/language/graph.hpp"
#include "engine/random/distribution.hpp"
#include "problems/formula/written.hpp"

namespace monro::formula {

// How a variable comes from its standard draw.
enum class Shape { affine, lognormal, bernoulli, poisson };

// A lognormal or Poisson vertex, with what its moments follow from.
struct ShapedVertex {
  int handle, draw;
  Shape shape;
  double mean, sd;
};

struct RandomVariable {
  RandomVariable(const Node& table, int n);

  struct Moments {
    double mean, sd;
  };
  // For one value of each parameter.
  Moments moments(Scope& constants) const;
  // Adds entry `position` to the graph.
  Operand build(Graph& graph, int position, Moments given, std::vector<ShapedVertex>& shaped) const;
  // The keys that may hold formulas in the parameters.
  std::vector<const Written*> formulas() const;
  std::string fingerprint() const;

  std::string name;
  Distribution distribution;  // of the standard draw
  Shape shape = Shape::affine;
  std::optional<int> size;  // of a vector, whose entries are independent
  int first_draw = 0;
  std::optional<Written> mean, sd, low, high, p;
};

}  // namespace monro::formula
