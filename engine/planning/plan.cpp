#include "engine/planning/plan.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/planning/common_options.hpp"
#include "engine/planning/limits.hpp"
#include "engine/planning/problem_table.hpp"

namespace monro {
namespace {

struct SolverTable {
  const Node& table;
  const SolverEntry& entry;
  std::string label;
};

struct GroupSource {
  const ProblemTable& problem;
  const SolverTable& solver;
  const Sweep& sweep;
};

class Planner {
 public:
  Planner(const Study& study, std::shared_ptr<const Catalog> catalog)
      : study_(study),
        root_(checked_root(study.root)),
        absent_{.origin = {root_.origin.file, 1}},
        noise_({section("noise"), "[noise]", addresses(noise_options())}),
        stop_({section("stop"), "[stop]", addresses(stop_options())}) {
    plan_.catalog = std::move(catalog);
    plan_.study_text = study.text;
  }

  Plan make() {
    read_top_level();
    read_solvers();
    read_problems();
    const std::vector<GroupSource> groups = pair_up();
    std::vector<std::shared_ptr<const ProblemInstance>> instances;
    for (const GroupSource& group : groups) {
      if (&group.solver == &solvers_.front()) instances = group.problem.instances(warnings_);
      add_group(group, instances);
    }
    plan_.warnings = warnings_.messages();
    return std::move(plan_);
  }

 private:
  static const Node& checked_root(const Node& root) {
    root.allow_only(std::vector<std::string>{"seed", "replications", "generator",
                                             "common_random_numbers", "problem", "noise", "solver",
                                             "stop", "record"});
    return root;
  }

  const Node& section(std::string_view key) const {
    const Node* const node = root_.find(key);
    if (node == nullptr) return absent_;
    if (node->kind == Node::Kind::list) node->refuse(fmt::format("must be one table, [{}]", key));
    return node->as_table();
  }

  const Node& required(std::string_view key, std::string_view example) const {
    const Node* const node = root_.find(key);
    if (node == nullptr || node->as_list().empty()) {
      refuse(absent_.origin, key, fmt::format("is missing; a study needs {}", example));
    }
    return *node;
  }

  void read_top_level() {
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
    plan_.record = record_from(section("record"));
    const Node& stop = section("stop");
    if (stop.find("max_iterations") == nullptr && stop.find("max_evaluations") == nullptr) {
      refuse(stop.origin, "stop", "a study needs max_iterations or max_evaluations under [stop]");
    }
  }

  void read_solvers() {
    std::vector<std::string> names;
    for (const SolverEntry& entry : plan_.catalog->solvers) names.push_back(entry.name);
    Labels labels;
    for (const Node& table : required("solver", "at least one [[solver]]").as_list()) {
      const Node* const name = table.as_table().find("name");
      if (name == nullptr) {
        refuse(table.origin, "name", "a [[solver]] needs a name (see `monro list solvers`)");
      }
      const SolverEntry& entry = plan_.catalog->solvers[name->as_one_of(names)];
      solvers_.push_back({table, entry, labels.claim(table, entry.name)});
    }
  }

  void read_problems() {
    Labels labels;
    for (const Node& table : required("problem", "at least one [[problem]]").as_list()) {
      const std::vector<TableMember> members = members_of(table, *plan_.catalog);
      const std::size_t groups = (problems_.size() + members.size()) * solvers_.size();
      if (groups > limits::groups) {
        table.refuse(
            fmt::format("the study has more than {} pairs of a problem and a solver, the limit",
                        limits::groups));
      }
      for (const TableMember member : members) {
        problems_.emplace_back(table, member, study_, *plan_.catalog, labels, warnings_);
      }
    }
  }

  // Counts the cells before any is made.
  std::vector<GroupSource> pair_up() {
    std::vector<GroupSource> groups;
    double cells = 0;
    for (const ProblemTable& problem : problems_) {
      for (const SolverTable& solver : solvers_) {
        const Sweep& sweep = solver_sweep(solver, problem.solver_defaults());
        groups.push_back({problem, solver, sweep});
        cells += problem.sweep().size() * noise_.size() * stop_.size() * sweep.size();
        if (cells > limits::cells) {
          solver.table.refuse(fmt::format(
              "the grid has {:.4g} cells or more, and the limit is {}; sweep fewer values, or zip "
              "options that move together",
              cells, limits::cells));
        }
      }
      check_solver_defaults(problem.solver_defaults());
    }
    plan_.cells.reserve(static_cast<std::size_t>(cells));
    return groups;
  }

  const Sweep& solver_sweep(const SolverTable& solver, const Node* defaults) {
    const auto source = SweepSource{.table = solver.table,
                                    .owner = solver.entry.name,
                                    .options = addresses(solver.entry.options),
                                    .other_keys = {"name", "label"},
                                    .recipe = solver.entry.recipe,
                                    .defaults = defaults};
    return solver_sweeps_.try_emplace({&solver, defaults}, source).first->second;
  }

  void check_solver_defaults(const Node* defaults) {
    if (defaults == nullptr) return;
    for (const Node& child : defaults->children) {
      const auto reaches = [&](const SolverTable& solver) {
        return solver_sweep(solver, defaults).applies(child.key);
      };
      if (std::ranges::any_of(solvers_, reaches)) continue;
      std::vector<std::string> known;
      for (const SolverEntry& entry : plan_.catalog->solvers) {
        for (const OptionSpec& option : entry.options) collect_names(option, known);
      }
      if (std::ranges::count(known, child.key) == 0) {
        child.refuse("no solver has this option; " + suggest(child.key, known));
      }
      warnings_.add("solver_defaults." + child.key,
                    describe(child.origin, child.key, "no solver of this study uses this default"));
    }
  }

  void add_group(const GroupSource& source,
                 const std::vector<std::shared_ptr<const ProblemInstance>>& instances) {
    Group group{source.problem.label(), source.solver.label, plan_.cells.size()};
    group.n = instances.front()->problem->facts().n;
    for (const Sweep* sweep : {&source.problem.sweep(), &noise_, &stop_, &source.sweep}) {
      const std::string prefix = sweep == &source.problem.sweep() ? "problem_" : "";
      for (const std::string& name : sweep->swept()) group.swept.push_back(prefix + name);
      for (const std::vector<std::string>& set : sweep->zipped()) {
        group.zipped.emplace_back();
        for (const std::string& name : set) group.zipped.back().push_back(prefix + name);
      }
    }

    for (const auto& instance : instances) {
      for (std::size_t noise = 0; noise < static_cast<std::size_t>(noise_.size()); ++noise) {
        for (std::size_t stop = 0; stop < static_cast<std::size_t>(stop_.size()); ++stop) {
          Cell cell{plan_.groups.size(), instance, &source.solver.entry};
          const Variables variables = resolve_noise_and_stop(cell, noise, stop);
          for (std::size_t i = 0; i < static_cast<std::size_t>(source.sweep.size()); ++i) {
            cell.solver_options =
                source.sweep.resolve(i, variables, instance->problem->facts().constants, warnings_);
            finish_cell(plan_.cells.emplace_back(cell), source);
            ask_for_noise_level(plan_.cells.back(), source.sweep, i);
          }
        }
      }
    }

    group.cell_count = plan_.cells.size() - group.first_cell;
    const auto cells = std::span(plan_.cells).subspan(group.first_cell);
    const auto longest = std::ranges::max_element(cells, {}, &Cell::most_iterations);
    group.iterations = IterationScale(plan_.record, longest->most_iterations);
    plan_.groups.push_back(std::move(group));
  }

  // sigma may depend on the budgets, or they on sigma.
  Variables resolve_noise_and_stop(Cell& cell, std::size_t noise, std::size_t stop) {
    Variables variables{{"n", cell.instance->problem->facts().n}};
    const auto learn = [&](const char* name, std::optional<double> value) {
      if (value) variables[name] = *value;
    };
    const auto budgets = {"max_iterations", "max_evaluations"};
    for (const char* name : budgets) learn(name, stop_.peek(stop, name, variables));
    learn("sigma", noise_.peek(noise, "sigma", variables));
    for (const char* name : budgets) learn(name, stop_.peek(stop, name, variables));
    cell.noise_options = noise_.resolve(noise, variables, {}, warnings_);
    cell.noise = noise_from(cell.noise_options);
    learn("sigma", cell.noise.sigma);
    cell.stop_options = stop_.resolve(stop, variables, {}, warnings_);
    cell.stop = stop_from(cell.stop_options);
    for (const char* name : budgets) learn(name, cell.stop_options.find(name));
    return variables;
  }

  void finish_cell(Cell& cell, const GroupSource& source) {
    SolverTraits traits;
    try {
      traits = cell.solver->check(cell.setup());
    } catch (const OptionError& error) {
      for (const Sweep* sweep : {&noise_, &stop_}) {
        if (sweep->applies(error.key)) sweep->refuse(error.key, error.rule);
      }
      source.sweep.refuse(error.key, error.rule);
    }
    if (!traits.presumes_zero.empty() && cell.instance->f_star != 0.0) {
      traits.warnings.push_back(fmt::format(
          "{}, which presumes that the {} f is 0, so adding a constant to f changes the runs",
          traits.presumes_zero, cell.instance->stated.maximize ? "greatest" : "least"));
    }
    for (const std::string& remark : traits.warnings) {
      if (warnings_.has(remark)) continue;
      warnings_.add(remark, describe(source.solver.table.origin, source.solver.label, remark));
    }
    cell.revisions = cell.instance->problem->facts().revisions;
    cell.revisions.insert(cell.revisions.end(), traits.revisions.begin(), traits.revisions.end());
    cell.chooses_samples = traits.chooses_samples;
    cell.same_sample = traits.same_sample;
    cell.tests_gradient = traits.tests_gradient;
    if (!traits.tests_gradient) skip_gradient_tests(cell, source.solver.label);

    cell.most_iterations = cell.stop.max_iterations.value_or(limits::evaluations);
    if (cell.stop.max_evaluations) {
      const std::int64_t minibatch = cell.instance->problem->facts().samples_per_measurement;
      const std::int64_t samples =
          traits.chooses_samples ? 1 : std::max<std::int64_t>(minibatch, 1);
      cell.most_iterations = std::min(
          cell.most_iterations,
          *cell.stop.max_evaluations / std::max<std::int64_t>(traits.least_cost, 1) / samples);
    }
    if (cell.most_iterations > limits::iterations) {
      stop_.refuse("max_evaluations",
                   fmt::format("allows more than {} iterations, the limit", limits::iterations));
    }
    if (!plan_.common_random_numbers) cell.stream_key = hash_text(stream_identity_of(cell));
  }

  void skip_gradient_tests(Cell& cell, const std::string& solver) {
    const auto warn = [&](const std::string& key, const char* reason) {
      if (!cell.stop_options.find(key) || warnings_.has(key)) return;
      const std::string remark = fmt::format(
          "is not tested in {}, which has no fair estimate of the gradient's norm: one along a "
          "random direction, for example, is often {}",
          solver, reason);
      warnings_.add(key, describe(section("stop").find(key)->origin, key, remark));
    };
    warn("tolerance", "small far from a minimum");
    warn("diverged_above", "large at a minimum");
    if (cell.stop.diverged_above) {
      cell.revisions.push_back({"diverged_above", 2, "does not judge one random direction"});
    }
  }

  // A stored study is let through, so that its other cells can be replayed.
  void ask_for_noise_level(Cell& cell, const Sweep& sweep, std::size_t index) const {
    if (cell.instance->problem->facts().samples_per_measurement == 0) return;
    const OptionSpec* const option = sweep.default_from("sigma", index);
    if (option == nullptr) return;
    if (!study_.stored) {
      sweep.refuse(option->name,
                   fmt::format("give a value ({}): the default comes from sigma, which says "
                               "nothing of the noise that this problem draws itself",
                               option->description));
    }
    cell.revisions.push_back({"defaults from sigma", 2, "are asked for on a sampled problem"});
  }

  const Study& study_;
  const Node& root_;
  const Node absent_;
  const Sweep noise_, stop_;
  std::vector<SolverTable> solvers_;
  std::deque<ProblemTable> problems_;
  std::map<std::pair<const SolverTable*, const Node*>, Sweep> solver_sweeps_;
  Warnings warnings_;
  Plan plan_;
};

}  // namespace

Plan make_plan(const Study& study, std::shared_ptr<const Catalog> catalog) {
  return Planner(study, std::move(catalog)).make();
}

}  // namespace monro
