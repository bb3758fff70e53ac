// One [[problem]] table in one dimension.
#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "engine/planning/labels.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

// The values of the table's `n`, or one empty value for the problem's default.
std::vector<std::optional<int>> dimensions_of(const Node& table);

class ProblemTable {
 public:
  ProblemTable(const Node& table, std::optional<int> n, const Study& study, const Catalog& catalog,
               Labels& labels, Warnings& warnings);

  const std::string& label() const { return label_; }
  const Sweep& sweep() const { return *sweep_; }
  const Node* solver_defaults() const { return table_.find("solver_defaults"); }

  // One for each point of the sweep.
  std::vector<std::shared_ptr<const ProblemInstance>> instances(Warnings& warnings) const;

 private:
  const Node* common_key(std::string_view key) const;
  void read_start_and_box(ProblemInstance& instance, Warnings& warnings) const;

  const Node& table_;
  const ProblemEntry& entry_;
  std::optional<int> n_;
  std::string label_;
  std::shared_ptr<const ProblemFamily> family_;
  std::unique_ptr<Sweep> sweep_;
};

}  // namespace monro
