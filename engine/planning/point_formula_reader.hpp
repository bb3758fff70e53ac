// The `projection` and `penalty` of a [[problem]], and the names that its table gives to formulas.
#pragma once

#include <memory>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/language/expression.hpp"
#include "engine/point_formula.hpp"

namespace monro {

// The keys of a table, but for those that are the problem's own options.
struct ProblemKeys {
  const Node& table;
  const ProblemEntry& entry;

  const Node* find(std::string_view key) const;
  std::span<const Node> entries_of(std::string_view key) const;  // of a nested table
};

// Whether the table's projection or penalty has this name in it.
bool named_beside_f(const Node& table, std::string_view name);

// For a problem that has no `parameters` and `constants` of its own. Checks both.
std::vector<OptionSpec> parameters_beside_f(const ProblemKeys& keys);

// n, the problem's options and parameters, and the constants that one formula names.
struct TableNames {
  TableNames(const ProblemKeys& keys, const Options& options, int n, const Expression& formula);

  Expression::Variables variables;
  Expression::Constants constants;
};

// Each gives null without its key. A projection is tried at `start`.
std::shared_ptr<const PointFormula> read_penalty(const ProblemKeys& keys, const Options& options,
                                                 int n, Simd simd);
std::shared_ptr<const Projection> read_projection(const ProblemKeys& keys, const Options& options,
                                                  std::span<const double> start, Simd simd,
                                                  std::vector<std::string>& warnings);

}  // namespace monro
