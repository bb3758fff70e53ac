// Reads a study's tables once. make_plan takes the whole grid from it, and a search single cells.
#pragma once

#include "engine/planning/measure_table.hpp"
#include "engine/planning/noise_table.hpp"
#include "engine/planning/plan.hpp"
#include "engine/planning/problem_table.hpp"
#include "engine/planning/solver_table.hpp"

namespace monro {

// One problem instance with one setting of the noise and the stop rules.
struct Scenario {
  const ProblemTable* problem;
  Cell cell;                   // with no solver yet
  std::vector<Setting> marks;  // those of its settings that `only` can name, if a solver has one
};

// All of its members throw InputError. The study must outlive it.
class Planner {
 public:
  Planner(const Study& study, std::shared_ptr<const Catalog> catalog);

  const Plan& frame() const { return plan_; }  // what a plan has besides its cells
  const std::vector<SolverTable>& solvers() const { return solvers_; }
  const std::deque<ProblemTable>& problems() const { return problems_; }
  std::vector<Scenario> scenarios_of(const ProblemTable& problem);
  // The columns that tell the scenarios of a problem apart, slowest first.
  std::vector<std::string> swept_in(const ProblemTable& problem) const;
  // Those of one problem's scenarios that the solver runs in.
  std::vector<const Scenario*> scenarios_for(const SolverTable& solver,
                                             std::span<const Scenario> scenarios) const;

  void check_solver_tables();
  // The cell of `table`, which stands in for the solver's own and gives each option one value.
  // Options that its choices do not use are passed over.
  Cell cell_with(const Scenario& scenario, const SolverTable& solver, const Node& table);

  // Refuses a measure or a `when` that none of the cells made so far can work out.
  void check_measures() const { measures_.check_use(); }

  Plan whole_grid(const OutlineCheck& check) &&;

 private:
  const Node& section(std::string_view key) const;
  const Node& required(std::string_view key, std::string_view example) const;
  void read_top_level();
  void read_design();
  void read_solvers();
  void name_noise_columns();
  void read_problems();
  std::vector<const SolverTable*> solvers_for(const ProblemTable& problem) const;
  const Sweep& solver_sweep(const SolverTable& solver, const Node* defaults);
  void check_solver_defaults(const Node* defaults);
  void check_design_use() const;
  double cells_of(const ProblemTable& problem, const SolverTable& solver);
  std::size_t count_cells();
  Cell cell_in_grid(const Scenario& scenario, const SolverTable& solver, const Sweep& sweep,
                    std::size_t index);
  Plan outline();
  void add_group(const SolverTable& solver, std::span<const Scenario> scenarios);

  Scenario scenario_at(const ProblemTable& problem, std::shared_ptr<const ProblemInstance> instance,
                       std::size_t noise, std::size_t stop);
  Cell cell_of(const Scenario& scenario, const SolverTable& solver, const Sweep& sweep,
               std::size_t index);
  void take_batch_size(Cell& cell, const std::string& problem);
  void count_iterations(Cell& cell, const SolverTraits& traits) const;
  void skip_gradient_tests(Cell& cell, const std::string& solver, std::string_view because);
  void ask_for_noise_level(Cell& cell, const SolverTable& solver, const SolverTraits& traits,
                           const Sweep& sweep, std::size_t index);

  const Study& study_;
  const Node& root_;
  const Node absent_;
  NoiseTable noise_;
  const Sweep stop_;
  MeasureTable measures_;
  std::size_t design_points_ = 0;
  std::vector<SolverTable> solvers_;
  std::deque<ProblemTable> problems_;
  std::map<std::pair<const SolverTable*, const Node*>, Sweep> solver_sweeps_;
  // The instances of the solvers that have a batch_size of their own.
  using Instance = std::shared_ptr<const ProblemInstance>;
  std::map<std::pair<Instance, std::int64_t>, Instance> with_batch_size_;
  Warnings warnings_;
  Plan plan_;
};

}  // namespace monro
