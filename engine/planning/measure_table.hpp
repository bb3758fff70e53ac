// The `measures` of [record] and the `when` of [stop].
#pragma once

#include <map>
#include <string>
#include <vector>

#include "engine/language/syntax.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

struct CompiledMeasures;

// Its members throw InputError. The tables must outlive it.
class MeasureTable {
 public:
  MeasureTable(const Node& record, const Node& stop);

  // Adds those that a problem brings, each as the formula of its own name. Before any cell.
  void adopt(const std::vector<std::string>& names, const Origin& origin);
  std::vector<Measure> measures() const;
  // Gives a cell, which has its solver's options and state, its programs and its condition.
  void serve(Cell& cell, const std::string& problem, const std::string& solver, Simd simd,
             Warnings& warnings);
  // Refuses a formula that none of the cells so far could work out.
  void check_use() const;

 private:
  std::string condition_of(const Cell& cell) const;

  struct Formula {
    const Node* node;
    bool serves_a_cell = false;
    std::string first_lack;
  };
  // Both have the measures, and then any `when`.
  std::vector<Formula> formulas_;
  std::vector<Syntax> syntaxes_;
  std::size_t measure_count_ = 0;
  std::map<std::string, Node> adopted_;
  std::map<std::string, std::shared_ptr<const CompiledMeasures>> compiled_;  // by names
};

}  // namespace monro
