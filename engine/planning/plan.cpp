// The tables of a study, and the grid that they span.
#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/common_options.hpp"
#include "engine/planning/limits.hpp"
#include "engine/planning/planner.hpp"
#include "engine/suggestion.hpp"

namespace monro {
namespace {

const Node& checked_root(const Node& root) {
  root.allow_only(std::vector<std::string>{"seed", "replications", "generator",
                                           "common_random_numbers", "problem", "noise", "solver",
                                           "design", "stop", "record"});
  return root;
}

const Node* problem_named_by(const Node* only) {
  return only != nullptr ? only->find("problem") : nullptr;
}

void check_cell_count(double cells, const SolverTable& solver, const Design& design = {}) {
  if (cells <= limits::cells) return;
  if (design) {
    solver.table.refuse(fmt::format(
        "the study has {:.0f} cells or more, and the limit is {}; each of the design's {} points "
        "takes {} for every scenario and value of a list, so ask for fewer",
        cells, limits::cells, design.points, design.cells_per_point()));
  }
  solver.table.refuse(
      fmt::format("the grid has {:.4g} cells or more, and the limit is {}; sweep fewer values, or "
                  "zip options that move together",
                  cells, limits::cells));
}

}  // namespace

Planner::Planner(const Study& study, std::shared_ptr<const Catalog> catalog)
    : study_(study),
      root_(checked_root(study.root)),
      absent_{.origin = {root_.origin.file, 1}},
      noise_(section("noise")),
      stop_({section("stop"), "[stop]", addresses(stop_options()), {"when"}}),
      measures_(section("record"), section("stop")) {
  plan_.catalog = std::move(catalog);
  plan_.study_text = study.text;
  read_top_level();
  read_design();
  read_solvers();
  read_problems();
  plan_.record = record_from(section("record"), measures_.measures());
  name_noise_columns();
}

const Node& Planner::section(std::string_view key) const {
  const Node* const node = root_.find(key);
  if (node == nullptr) return absent_;
  if (node->kind == Node::Kind::list) node->refuse(fmt::format("must be one table, [{}]", key));
  return node->as_table();
}

const Node& Planner::required(std::string_view key, std::string_view example) const {
  const Node* const node = root_.find(key);
  if (node == nullptr || node->as_list().empty()) {
    refuse(absent_.origin, key, fmt::format("is missing; a study needs {}", example));
  }
  return *node;
}

void Planner::read_top_level() {
  if (const Node* const seed = root_.find("seed")) {
    plan_.seed = seed->as_integer(0, std::numeric_limits<std::int64_t>::max());
  }
  plan_.replications =
      required("replications", "a line such as replications = 1000, above its tables")
          .as_integer(1, limits::replications);
  if (const Node* const generator = root_.find("generator")) {
    plan_.generator =
        static_cast<Generator>(generator->as_one_of(std::vector<std::string>{"pcg64", "philox"}));
  }
  if (const Node* const common = root_.find("common_random_numbers")) {
    plan_.common_random_numbers = common->as_boolean();
  }
  const Node& stop = section("stop");
  if (stop.find("max_iterations") == nullptr && stop.find("max_evaluations") == nullptr &&
      stop.find("max_epochs") == nullptr) {
    refuse(stop.origin, "stop", "a study needs max_iterations or max_evaluations under [stop]");
  }
}

void Planner::read_design() {
  if (root_.find("design") == nullptr) return;
  const Node& table = section("design");
  table.allow_only(std::vector<std::string>{"points"});
  const Node* const points = table.find("points");
  if (points == nullptr) table.refuse("needs the number of its points, as in points = 256");
  design_points_ = points->as_integer(2, limits::cells);
}

void Planner::read_solvers() {
  for (const Node& table : required("solver", "at least one [[solver]]").as_list()) {
    solvers_.push_back(read_solver_table(table, plan_.catalog));
    if (const auto remark = netcdf_remark(table, solvers_.back().label))
      warnings_.add(*remark, *remark);
  }
}

void Planner::name_noise_columns() {
  std::vector<std::string> taken;
  for (const SolverTable& solver : solvers_) {
    for (const OptionSpec& option : solver.entry->options) collect_names(option, taken);
  }
  for (const Measure& measure : plan_.record.measures) taken.push_back(measure.name);
  noise_.name_columns(taken);
}

void Planner::read_problems() {
  const auto everywhere = std::ranges::count(solvers_, nullptr, &SolverTable::only);
  Labels labels;
  for (const Node& table : required("problem", "at least one [[problem]]").as_list()) {
    const std::vector<TableMember> members = members_of(table, *plan_.catalog);
    const std::size_t groups =
        (problems_.size() + members.size()) * std::max<std::size_t>(everywhere, 1);
    if (groups > limits::groups) {
      table.refuse(fmt::format(
          "the study has more than {} pairs of a problem and a solver, the limit", limits::groups));
    }
    for (const TableMember member : members) {
      problems_.emplace_back(table, member, study_, *plan_.catalog, labels, warnings_);
      measures_.adopt(problems_.back().measures(), table.origin);
    }
  }
}

// Tables for different problems may have one label.
std::vector<const SolverTable*> Planner::solvers_for(const ProblemTable& problem) const {
  std::vector<const SolverTable*> found;
  Labels labels;
  for (const SolverTable& solver : solvers_) {
    const Node* const named = problem_named_by(solver.only);
    if (named != nullptr && named->as_text() != problem.label()) continue;
    labels.claim(solver.table, solver.entry->name);
    found.push_back(&solver);
  }
  return found;
}

const Sweep& Planner::solver_sweep(const SolverTable& solver, const Node* defaults) {
  SweepSource source = sweep_source(solver, solver.table, defaults);
  source.design_points = design_points_;
  source.seed = plan_.seed;
  return solver_sweeps_.try_emplace({&solver, defaults}, std::move(source)).first->second;
}

void Planner::check_solver_tables() {
  std::vector<std::string> labels;
  for (const ProblemTable& problem : problems_) {
    labels.push_back(problem.label());
    for (const SolverTable* solver : solvers_for(problem))
      solver_sweep(*solver, problem.solver_defaults());
    check_solver_defaults(problem.solver_defaults());
  }
  for (const SolverTable& solver : solvers_) {
    if (const Node* const named = problem_named_by(solver.only)) named->as_one_of(labels);
  }
}

void Planner::check_solver_defaults(const Node* defaults) {
  if (defaults == nullptr) return;
  for (const Node& child : defaults->children) {
    const auto declares = [&](const SolverTable& solver) {
      const Node* const parameters = parameters_in(solver.table, *solver.entry);
      return parameters != nullptr && parameters->find(child.key) != nullptr;
    };
    const auto reaches = [&](const SolverTable& solver) {
      return solver_sweep(solver, defaults).applies(child.key) && !declares(solver);
    };
    if (std::ranges::any_of(solvers_, reaches)) continue;
    const bool declared = std::ranges::any_of(solvers_, declares);
    std::vector<std::string> known;
    for (const SolverEntry& entry : plan_.catalog->solvers) {
      for (const OptionSpec& option : entry.options) collect_names(option, known);
    }
    if (!declared && std::ranges::count(known, child.key) == 0) {
      child.refuse("no solver has this option; " +
                   suggest_or_refer(child.key, known, "`monro list SOLVER` has its options"));
    }
    warnings_.add("solver_defaults." + child.key,
                  describe(child.origin, child.key,
                           declared ? "is not used, since the value in a solver's `parameters` wins"
                                    : "no solver of this study uses this default"));
  }
}

void Planner::check_design_use() const {
  const auto samples = [](const auto& entry) { return bool(entry.second.design()); };
  if (design_points_ == 0 || std::ranges::any_of(solver_sweeps_, samples)) return;
  section("design").refuse(
      "has nothing to sample; give an option of a [[solver]] a range with no count or step, such "
      "as "
      "{ from = 0.001, to = 1, scale = \"log\" }");
}

// At least, since which scenarios `only` picks shows only once they are made.
double Planner::cells_of(const ProblemTable& problem, const SolverTable& solver) {
  const double scenarios = problem.sweep().size() * noise_.sweep().size() * stop_.size();
  const bool picks = solver.only != nullptr &&
                     std::ranges::any_of(solver.only->children,
                                         [](const Node& child) { return child.key != "problem"; });
  if (picks) check_cell_count(scenarios, solver);
  return (picks ? 1 : scenarios) * solver_sweep(solver, problem.solver_defaults()).size();
}

// Before any is made.
std::size_t Planner::count_cells() {
  double cells = 0;
  for (const ProblemTable& problem : problems_) {
    for (const SolverTable* solver : solvers_for(problem)) {
      cells += cells_of(problem, *solver);
      check_cell_count(cells, *solver, solver_sweep(*solver, problem.solver_defaults()).design());
    }
  }
  return static_cast<std::size_t>(cells);
}

// A refusal names the sampled values if they are to blame, which shows in others being accepted.
Cell Planner::cell_in_grid(const Scenario& scenario, const SolverTable& solver, const Sweep& sweep,
                           std::size_t index) {
  try {
    return cell_of(scenario, solver, sweep, index);
  } catch (const InputError& refusal) {
    constexpr std::size_t most_tried = 200;
    const std::size_t cells = sweep.design().cells();
    for (std::size_t other = 0; other < std::min(cells, most_tried); ++other) {
      try {
        cell_of(scenario, solver, sweep, index / cells * cells + other);
      } catch (const InputError&) {
        continue;
      }
      throw InputError(fmt::format("{}; the design has {}, so narrow its ranges", refusal.what(),
                                   sweep.sampled_text(index)));
    }
    throw;
  }
}

// From the first cell of each group. A solver that runs only in some scenarios is left out.
Plan Planner::outline() {
  Plan plan = plan_;
  const Warnings so_far = warnings_;
  for (const ProblemTable& problem : problems_) {
    const Scenario first = scenario_at(problem, problem.instance(0, warnings_), 0, 0);
    for (const SolverTable* solver : solvers_for(problem)) {
      if (solver->only != nullptr) continue;
      const Cell cell =
          cell_in_grid(first, *solver, solver_sweep(*solver, problem.solver_defaults()), 0);
      plan.groups.push_back({.cell_count = static_cast<std::size_t>(cells_of(problem, *solver)),
                             .n = cell.instance->problem->facts().n,
                             .iterations = IterationScale(plan.record, cell.most_iterations)});
    }
  }
  warnings_ = so_far;
  return plan;
}

std::vector<std::string> Planner::swept_in(const ProblemTable& problem) const {
  std::vector<std::string> names;
  for (const std::string& name : problem.sweep().swept()) names.push_back("problem_" + name);
  std::ranges::move(noise_.columns_of(noise_.sweep().swept()), std::back_inserter(names));
  std::ranges::copy(stop_.swept(), std::back_inserter(names));
  return names;
}

void Planner::add_group(const SolverTable& solver, std::span<const Scenario> scenarios) {
  const ProblemTable& problem = *scenarios.front().problem;
  const Sweep& options = solver_sweep(solver, problem.solver_defaults());
  Group group{problem.label(), solver.label, plan_.cells.size()};
  group.n = scenarios.front().cell.instance->problem->facts().n;
  group.design = options.design();
  group.swept = swept_in(problem);
  group.swept.insert(group.swept.end(), options.swept().begin(), options.swept().end());
  for (const Sweep* sweep : {&problem.sweep(), &noise_.sweep(), &stop_, &options}) {
    const std::string prefix = sweep == &problem.sweep() ? "problem_" : "";
    for (const std::vector<std::string>& set : sweep->zipped()) {
      group.zipped.emplace_back();
      for (const std::string& name : sweep == &noise_.sweep() ? noise_.columns_of(set) : set)
        group.zipped.back().push_back(prefix + name);
    }
  }

  const std::vector<const Scenario*> own = scenarios_for(solver, scenarios);
  check_cell_count(plan_.cells.size() + own.size() * options.size(), solver, options.design());
  for (const Scenario* scenario : own) {
    for (std::size_t i = 0; i < static_cast<std::size_t>(options.size()); ++i) {
      plan_.cells.emplace_back(cell_in_grid(*scenario, solver, options, i)).group =
          plan_.groups.size();
    }
  }
  group.cell_count = plan_.cells.size() - group.first_cell;
  if (group.cell_count == 0) {
    solver.only->refuse(fmt::format("the problem {} has no such scenario", problem.label()));
  }
  const auto cells = std::span(plan_.cells).subspan(group.first_cell);
  const auto longest = std::ranges::max_element(cells, {}, &Cell::most_iterations);
  group.iterations = IterationScale(plan_.record, longest->most_iterations);
  group.estimates_f = std::ranges::any_of(cells, [](const Cell& cell) {
    return cell.instance->problem->facts().reference_samples > 0;
  });
  plan_.groups.push_back(std::move(group));
}

Plan Planner::whole_grid(const OutlineCheck& check) && {
  const std::size_t cells = count_cells();
  check_solver_tables();
  check_design_use();
  constexpr std::size_t quickly_made = 1000;
  if (check && cells > quickly_made) check(outline());
  plan_.cells.reserve(cells);
  for (const ProblemTable& problem : problems_) {
    const std::vector<Scenario> scenarios = scenarios_of(problem);
    for (const SolverTable* solver : solvers_for(problem)) add_group(*solver, scenarios);
  }
  check_measures();
  noise_.warn_of_use(warnings_);
  plan_.warnings = warnings_.messages();
  return std::move(plan_);
}

Plan make_plan(const Study& study, std::shared_ptr<const Catalog> catalog,
               const OutlineCheck& check) {
  return Planner(study, std::move(catalog)).whole_grid(check);
}

}  // namespace monro
