// The keys of a [[problem]] table that define a formula: formula, parameters and random.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "problems/formula/graph.hpp"

namespace monro::formula {

// A formula or a number, with the place where it was written.
struct Written {
  explicit Written(const Node& written);

  double evaluate(const Expression::Variables& variables) const;
  Operand expand(Scope& scope) const;

  Node node;
  Expression expression;
};

struct RandomVariable {
  std::string name;
  Distribution distribution;
  std::optional<int> size;  // of a vector, whose entries are independent
  int first_draw = 0;
  std::optional<Written> mean, sd, low, high;
};

struct Definition {
  explicit Definition(const ProblemRequest& request);

  // Adds F to the graph, for one value of each parameter. Its random inputs stand for `draws`.
  Operand build(Graph& graph, const Options& options) const;
  std::string fingerprint() const;
  bool calls(Operation function) const;

  int n;
  Written formula;
  std::vector<OptionSpec> parameters;
  std::vector<RandomVariable> random;  // by name, so that their order in the file does not count
  std::vector<Distribution> draws;
};

// For a problem of any dimension: `n`, or else the length of the list `x0`.
int dimension_asked_for(const ProblemRequest& request);

bool is_identifier(std::string_view name);

}  // namespace monro::formula
