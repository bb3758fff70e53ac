// One [[problem]] table in one dimension, and of a suite one number.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/planning/labels.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

// What gives the problems of one table labels of their own. Empty where the table has no such key.
struct TableMember {
  std::optional<int> number, n;
};
std::vector<TableMember> members_of(const Node& table, const Catalog& catalog);

class ProblemTable {
 public:
  ProblemTable(const Node& table, TableMember member, const Study& study, const Catalog& catalog,
               Labels& labels, Warnings& warnings);

  const std::string& label() const { return label_; }
  const Sweep& sweep() const { return *sweep_; }
  const std::vector<std::string>& measures() const { return family_->measures; }
  const Node* solver_defaults() const { return table_.find("solver_defaults"); }

  // At that point of the sweep.
  std::shared_ptr<const ProblemInstance> instance(std::size_t index, Warnings& warnings) const;

 private:
  std::shared_ptr<const Problem> make_problem(const Options& options) const;

  const Node table_;  // with its one number
  const ProblemEntry& entry_;
  const Simd simd_;
  const bool stored_;
  std::optional<int> n_;
  std::string label_;
  std::shared_ptr<const ProblemFamily> family_;
  std::unique_ptr<Sweep> sweep_;
};

}  // namespace monro
