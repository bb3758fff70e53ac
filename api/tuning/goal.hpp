// What a search ranks its runs by: `--of`, or else the error, and f where f* is not known.
#pragma once

#include "analysis/cells/run_formula.hpp"
#include "analysis/statistics/statistic.hpp"
#include "engine/planning/planner.hpp"
#include "io/results/schema.hpp"

namespace monro::tuning {

class Goal {
 public:
  Goal(const std::string& of, std::vector<Measure> measures);  // throws InputError

  void check(const Scenario& scenario) const;                // refuses one that lacks a name
  const std::string& identity() const { return identity_; }  // empty for the default
  bool needs_measures() const { return formula_ && !formula_->measures().empty(); }
  Statistic statistic(const std::string& typed) const;

  bool is_f(const ProblemInstance& instance) const;
  // Whether a tenth of the result means something. A formula shows that by having no negative
  // value.
  bool has_zero(const ProblemInstance& instance, std::span<const double> results) const;

  // By lane, for the block's finished runs. One that has no value counts as lost, or else a search
  // would seek the settings whose bad runs have none.
  std::vector<double> results(const Cell& cell, const Block& block) const;

 private:
  std::vector<double> input_of(const std::string& name, const Cell& cell, const Block& block) const;

  std::string of_, identity_;
  std::vector<Measure> measures_;
  std::optional<RunFormula> formula_;  // also of a bare name
};

}  // namespace monro::tuning
