// One cell: its scenario, and what its solver makes of that.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "engine/planning/common_options.hpp"
#include "engine/planning/fitness.hpp"
#include "engine/planning/limits.hpp"
#include "engine/planning/planner.hpp"
#include "engine/planning/problem_names.hpp"
#include "engine/sampled_problem.hpp"

namespace monro {
namespace {

// The lesser of max_evaluations and what max_epochs comes to.
std::optional<double> budget_of(const Cell& cell, std::optional<double> evaluations,
                                std::optional<double> epochs) {
  if (!epochs) return evaluations;
  const Problem& problem = *cell.instance->problem;
  const auto epoch = static_cast<double>(population_of(problem) * problem.facts().n);
  // 0.29 * 100 falls just short of 29.
  const double exact = *epochs * epoch, nearest = std::round(exact);
  const double of_epochs = nearest - exact <= 1e-15 * exact ? nearest : std::floor(exact);
  return std::min(of_epochs, evaluations.value_or(infinity));
}

// Solvers and analyses know the budget as max_evaluations alone.
void count_epochs(Cell& cell, const std::string& problem, const Sweep& stops) {
  const std::optional<double> epochs = cell.stop_options.find("max_epochs");
  if (!epochs) return;
  if (population_of(*cell.instance->problem) == 0) {
    stops.refuse("max_epochs",
                 fmt::format("counts passes over a table, and the problem {} has none; give "
                             "max_evaluations, which may be a formula such as \"1000*n\"",
                             problem));
  }
  const double budget = *budget_of(cell, cell.stop_options.find("max_evaluations"), epochs);
  if (budget > limits::evaluations) {
    stops.refuse("max_epochs",
                 fmt::format("comes to more than {} evaluations, the limit", limits::evaluations));
  }
  const auto spec = std::ranges::find(stop_options(), "max_evaluations", &OptionSpec::name);
  Options options;
  for (const Options::Item& item : cell.stop_options.items()) {
    if (item.spec->name == "max_epochs") options.add({&*spec, budget, false});
    if (item.spec != &*spec) options.add(item);
  }
  cell.stop_options = std::move(options);
}

// sigma may depend on the budgets, or they on sigma.
Variables resolve_noise_and_stop(Cell& cell, const std::string& problem, const Sweep& noises,
                                 std::size_t noise, const Sweep& stops, std::size_t stop,
                                 Warnings& warnings) {
  Variables variables = variables_of(*cell.instance);
  const auto learn = [&](const char* name, std::optional<double> value) {
    if (value) variables[name] = *value;
  };
  const auto learn_budgets = [&](const auto& value_of) {
    for (const char* name : {"max_iterations", "max_epochs"}) learn(name, value_of(name));
    learn("max_evaluations", budget_of(cell, value_of("max_evaluations"), value_of("max_epochs")));
  };
  const auto peek = [&](const char* name) { return stops.peek(stop, name, variables); };
  learn_budgets(peek);
  learn("sigma", noises.peek(noise, "sigma", variables));
  learn_budgets(peek);
  cell.noise_options = noises.resolve(noise, variables, {}, warnings, problem);
  cell.noise = noise_from(cell.noise_options);
  learn("sigma", cell.noise.sigma);
  cell.stop_options = stops.resolve(stop, variables, {}, warnings, problem);
  count_epochs(cell, problem, stops);
  cell.stop = stop_from(cell.stop_options);
  learn_budgets([&](const char* name) { return cell.stop_options.find(name); });
  return variables;
}

bool has_mark(const Scenario& scenario, const Node& wanted) {
  const auto found = std::ranges::find(scenario.marks, wanted.key, &Setting::name);
  if (found == scenario.marks.end()) return false;
  if (const auto* text = std::get_if<std::string>(&found->value)) return *text == wanted.as_text();
  const bool whole = wanted.kind == Node::Kind::integer || wanted.kind == Node::Kind::boolean;
  return std::get<double>(found->value) == (whole                             ? wanted.integer
                                            : wanted.kind == Node::Kind::real ? wanted.real
                                                                              : wanted.as_real());
}

// Whether a given value is the default stays as it is without fixed variables, since identities and
// streams depend on that. Tells whether any value has changed.
bool take_values(Options& options, const Options& of_free_variables) {
  Options taken;
  bool changed = false;
  for (Options::Item item : options.items()) {
    const double value = of_free_variables.items()[taken.items().size()].value;
    changed = std::exchange(item.value, value) != value || changed;
    taken.add(item);
  }
  options = std::move(taken);
  return changed;
}

}  // namespace

Scenario Planner::scenario_at(const ProblemTable& problem,
                              std::shared_ptr<const ProblemInstance> instance, std::size_t noise,
                              std::size_t stop) {
  Scenario scenario{&problem, {.instance = std::move(instance)}};
  scenario.cell.variables = std::make_shared<const Variables>(resolve_noise_and_stop(
      scenario.cell, problem.label(), noise_.sweep(), noise, stop_, stop, warnings_));
  noise_.add_formulas(scenario.cell, problem.label(), plan_.catalog->simd);
  return scenario;
}

std::vector<Scenario> Planner::scenarios_of(const ProblemTable& problem) {
  std::vector<Scenario> scenarios;
  for (std::size_t i = 0; i < static_cast<std::size_t>(problem.sweep().size()); ++i) {
    const auto instance = problem.instance(i, warnings_);
    for (std::size_t noise = 0; noise < static_cast<std::size_t>(noise_.sweep().size()); ++noise) {
      for (std::size_t stop = 0; stop < static_cast<std::size_t>(stop_.size()); ++stop)
        scenarios.push_back(scenario_at(problem, instance, noise, stop));
    }
  }
  if (std::ranges::none_of(solvers_, &SolverTable::only)) return scenarios;
  const std::vector<std::string> swept = swept_in(problem);
  for (Scenario& scenario : scenarios) {
    for (const Setting& setting : settings_of(scenario.cell))
      if (std::ranges::count(swept, setting.name) > 0) scenario.marks.push_back(setting);
  }
  return scenarios;
}

std::vector<const Scenario*> Planner::scenarios_for(const SolverTable& solver,
                                                    std::span<const Scenario> scenarios) const {
  const ProblemTable& problem = *scenarios.front().problem;
  std::vector<const Node*> wanted;
  if (solver.only != nullptr) {
    const Node* const named = solver.only->find("problem");
    if (named != nullptr && named->as_text() != problem.label()) return {};
    std::vector<std::string> keys = swept_in(problem);
    keys.emplace_back("problem");
    solver.only->allow_only(keys);
    for (const Node& child : solver.only->children)
      if (&child != named) wanted.push_back(&child);
  }
  std::vector<const Scenario*> found;
  for (const Scenario& scenario : scenarios) {
    if (std::ranges::all_of(wanted, [&](const Node* mark) { return has_mark(scenario, *mark); }))
      found.push_back(&scenario);
  }
  return found;
}

Cell Planner::cell_with(const Scenario& scenario, const SolverTable& solver, const Node& table) {
  SweepSource source = sweep_source(solver, table, scenario.problem->solver_defaults());
  for (const Node& child : table.children) source.other_keys.push_back(child.key);
  const Sweep sweep(source);
  if (sweep.size() > 1) {
    sweep.refuse(sweep.swept().front(), "to have it tuned, move this list to the [[solver]]");
  }
  Cell cell = cell_of(scenario, solver, sweep, 0);
  // Each cell of such a solver has probes of its own, which would cost as much as its few runs.
  const auto lacks_default = [](const OptionSpec& option) {
    return option.fallback.empty() && !option.optional;
  };
  if (solver.entry->drive && std::ranges::any_of(solver.entry->options, lacks_default))
    cell.probes = nullptr;
  return cell;
}

Cell Planner::cell_of(const Scenario& scenario, const SolverTable& solver, const Sweep& sweep,
                      std::size_t index) {
  Cell cell = scenario.cell;
  cell.solver = solver.entry;
  const ProblemInstance& instance = *cell.instance;
  const ProblemFacts& facts = instance.problem->facts();
  const std::string& problem = scenario.problem->label();
  cell.solver_options = sweep.resolve(index, *cell.variables, facts.constants, warnings_, problem);
  const bool other_defaults =
      !instance.feasible.fixed().empty() &&
      take_values(cell.solver_options,
                  sweep.resolve(index, *cell.variables, instance.constants, warnings_, problem,
                                instance.feasible.free_count()));
  SolverTraits traits;
  try {
    take_batch_size(cell, problem);
    traits = cell.solver->check(cell.setup());
    if (cell.solver->check_at_start && !study_.stored)
      std::ranges::move(cell.solver->check_at_start(cell.setup()),
                        std::back_inserter(traits.warnings));
  } catch (const UnknownToProblem& error) {
    sweep.refuse(error.key, error.place + unknown_to_problem(error.name, problem, *cell.variables));
  } catch (const OptionError& error) {
    for (const Sweep* other : {&noise_.sweep(), &stop_}) {
      if (other->applies(error.key) && !sweep.applies(error.key))
        other->refuse(error.key, error.rule);
    }
    sweep.refuse(error.key, error.rule);
  }
  if (const std::string reason = why_unfit(cell, problem, traits); !reason.empty())
    refuse(solver.table.origin, solver.label, reason);
  if (!traits.presumes_zero.empty() && cell.instance->f_star != 0.0) {
    traits.warnings.push_back(fmt::format(
        "{}, which presumes that the {} f is 0, so adding a constant to f changes the runs",
        traits.presumes_zero, cell.instance->stated.maximize ? "greatest" : "least"));
  }
  if (traits.chooses_samples && minibatch_sizes(*instance.problem).per_epoch > 0)
    traits.warnings.emplace_back("chooses its own samples, so `sampling` does not change its runs");
  for (const std::string& remark : traits.warnings) {
    if (warnings_.has(remark)) continue;
    warnings_.add(remark, describe(solver.table.origin, solver.label, remark));
  }
  cell.revisions = facts.revisions;
  std::ranges::copy(traits.revisions, std::back_inserter(cell.revisions));
  if (traits.measures_gradient)
    std::ranges::copy(facts.gradient_revisions, std::back_inserter(cell.revisions));
  if (other_defaults) cell.revisions.push_back(free_variables_revision);
  cell.cost = cost_of(*cell.instance->problem, *cell.solver, traits);
  cell.probes = traits.probes;
  cell.same_sample = traits.same_sample;
  cell.reads_f_star = traits.reads_f_star;
  cell.state = traits.state;
  noise_.note_use(cell, traits, solver.label);
  measures_.serve(cell, problem, solver.label, plan_.catalog->simd, warnings_);
  cell.tests_gradient = traits.tests_gradient;
  if (!traits.tests_gradient) skip_gradient_tests(cell, solver.label, traits.untested_because);

  count_iterations(cell, traits);
  if (!plan_.common_random_numbers) cell.stream_key = hash_text(stream_identity_of(cell));
  ask_for_noise_level(cell, solver, traits, sweep, index);
  return cell;
}

// A user's own option of that name is a real number, and stays the user's.
void Planner::take_batch_size(Cell& cell, const std::string& problem) {
  const auto item = std::ranges::find_if(cell.solver_options.items(), [](const Options::Item& of) {
    return of.spec->name == "batch_size" && of.spec->kind == OptionKind::integer;
  });
  if (item == cell.solver_options.items().end()) return;
  const Problem& own = *cell.instance->problem;
  if (as_sampled(own) == nullptr) {
    throw OptionError("batch_size",
                      fmt::format("the problem {} draws no samples; to average its noise, see "
                                  "`samples` in [noise]",
                                  problem));
  }
  const std::int64_t size = checked_minibatch_size(item->value, population_of(own));
  if (size == own.facts().samples_per_measurement) return;
  Instance& known = with_batch_size_[{cell.instance, size}];
  if (!known) {
    ProblemInstance instance = *cell.instance;
    instance.problem = dispatch(plan_.catalog->simd, [&]<class Target>(Target) {
      return restated_problem<Target>(instance.stated, own.facts().constants, size);
    });
    known = std::make_shared<const ProblemInstance>(std::move(instance));
  }
  cell.instance = known;
}

void Planner::count_iterations(Cell& cell, const SolverTraits& traits) const {
  cell.most_iterations = cell.stop.max_iterations.value_or(limits::evaluations);
  cell.last_iteration = cell.stop.max_iterations.value_or(-1);
  if (const std::optional<std::int64_t> budget = cell.stop.max_evaluations) {
    const MinibatchSizes sizes = minibatch_sizes(*cell.instance->problem);
    const bool has_short_steps = sizes.differ() && traits.least_cost > 0 && !traits.chooses_samples;
    const std::int64_t paid_for = !has_short_steps ? *budget / cell.cost.step_evaluations
                                  : traits.reuses_some_samples
                                      ? *budget / traits.least_cost / sizes.last
                                      : sizes.steps_within(*budget, traits.least_cost);
    cell.most_iterations = std::min(cell.most_iterations, paid_for);
    if (has_short_steps || traits.may_cost_less) cell.last_iteration = cell.most_iterations;
  }
  if (cell.most_iterations > limits::iterations) {
    stop_.refuse(cell.stop_options.find("max_epochs") ? "max_epochs" : "max_evaluations",
                 fmt::format("allows more than {} iterations, the limit", limits::iterations));
  }
}

void Planner::skip_gradient_tests(Cell& cell, const std::string& solver, std::string_view because) {
  const auto warn = [&](const std::string& key, const char* reason) {
    if (!cell.stop_options.find(key) || warnings_.has(key)) return;
    const std::string usual = fmt::format(
        "has no fair estimate of the gradient's norm: one along a random direction, for example, "
        "is often {}",
        reason);
    const std::string remark = fmt::format("is not tested in {}, which {}", solver,
                                           because.empty() ? std::string_view(usual) : because);
    warnings_.add(key, describe(section("stop").find(key)->origin, key, remark));
  };
  warn("tolerance", "small far from a minimum");
  warn("diverged_above", "large at a minimum");
  if (cell.stop.diverged_above && because.empty()) {
    cell.revisions.push_back({"diverged_above", 2, "does not judge one random direction"});
  }
}

// A stored study is let through, so that its other cells can be replayed.
void Planner::ask_for_noise_level(Cell& cell, const SolverTable& solver, const SolverTraits& traits,
                                  const Sweep& sweep, std::size_t index) {
  const bool is_sampled = cell.instance->problem->facts().samples_per_measurement > 0;
  const bool by_formula = (cell.noise.value && traits.measures_value) ||
                          (cell.noise.gradient && traits.measures_gradient);
  const Law law = cell.noise.distribution.law;
  if (!is_sampled && !by_formula && law != Law::t && law != Law::stable) return;
  const OptionSpec* const option = sweep.default_from("sigma", index);
  if (option == nullptr) return;
  if (!is_sampled) {
    const std::string remark = fmt::format(
        "defaults to \"{}\", but {}; give a value ({})", option->fallback,
        by_formula ? "a formula of [noise] may change the size of the noise"
                   : "sigma is only the scale of this noise, not its standard deviation",
        option->description);
    return warnings_.add(option->name + remark,
                         describe(solver.table.origin, option->name, remark));
  }
  if (!study_.stored) {
    sweep.refuse(option->name,
                 fmt::format("give a value ({}): the default comes from sigma, which says "
                             "nothing of the noise that this problem draws itself",
                             option->description));
  }
  cell.revisions.push_back({"defaults from sigma", 2, "are asked for on a sampled problem"});
}

}  // namespace monro
