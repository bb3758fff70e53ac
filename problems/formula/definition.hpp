// The keys of a [[problem]] table that define a formula or a field, with its parameters, constants
// and random variables.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "problems/formula/random_variable.hpp"

namespace monro::formula {

struct Definition {
  explicit Definition(const ProblemRequest& request);

  struct Built {
    Operand f;                   // NaN without a formula
    std::vector<Operand> field;  // empty without one
    std::vector<ShapedVertex> shaped;
  };
  // Adds F and the field to the graph, for one value of each parameter. The random inputs stand for
  // `draws`.
  Built build(Graph& graph, const Options& options) const;
  std::string fingerprint() const;
  bool calls(Operation function) const;

  int n;
  std::optional<Written> formula, field;  // at least one
  std::vector<OptionSpec> parameters;
  Expression::Constants constants;
  std::vector<RandomVariable> random;  // by name, so that their order in the file does not count
  std::vector<Distribution> draws;

 private:
  std::vector<const Written*> formulas() const;
  void claim_name(const Node& node, const Node& table) const;
  const char* unused() const;
};

// For a problem of any dimension: `n`, or else the length of a list in `x0`.
int dimension_asked_for(const ProblemRequest& request);

}  // namespace monro::formula
