#include "api/tuning/searches.hpp"

#include <fmt/format.h>

#include "io/results/copying/identity.hpp"
#include "io/studies/study_reader.hpp"

namespace monro::tuning {

Searches::Searches(const Study& study, const std::shared_ptr<const Catalog>& catalog,
                   const TuneOptions& options)
    : closed_(with_closed_ranges(study)),
      planner_(closed_, catalog),
      options_(options),
      goal_(options.of, planner_.frame().record.measures),
      rules_{goal_.statistic(options.statistic), {}, options.max_lost},
      request_(fmt::format("{} {} {} {}{}\n{}", options.runs, options.across,
                           rules_.statistic.column(), options.max_lost, goal_.identity(),
                           to_toml(study.root))) {
  planner_.check_solver_tables();
  for (const ProblemTable& problem : planner_.problems())
    scenarios_.push_back(planner_.scenarios_of(problem));
  const std::span<const Node> tables = study.root.find("solver")->as_list();
  for (std::size_t i = 0; i < tables.size(); ++i) {
    const SolverTable& solver = planner_.solvers()[i];
    add(solver, spaces_.emplace_back(tables[i], *solver.entry));
  }
  if (planned_runs_ == 0) {
    tables.front().refuse(
        "nothing is left to tune; give an option a list, or a range such as "
        "{ from = 0.001, to = 10, scale = \"log\" }");
  }
}

void Searches::add(const SolverTable& solver, const Space& space) {
  std::vector<const Scenario*> own;
  for (const std::vector<Scenario>& of_problem : scenarios_)
    std::ranges::copy(planner_.scenarios_for(solver, of_problem), std::back_inserter(own));
  if (own.empty()) solver.only->refuse("the study has no such scenario");
  if (!space.axes().empty()) planned_runs_ += options_.runs * std::ssize(own);
  if (options_.across || own.size() == 1 || space.axes().empty()) {
    tuned_.push_back({solver, space, solver.label});
    places_.push_back(own);
    return;
  }
  for (const Scenario* scenario : own) {
    const Node only = restriction_to(*scenario, planner_.swept_in(*scenario->problem));
    tuned_.push_back({solver, space, label_with(solver.label, only), only});
    places_.push_back({scenario});
  }
}

Contest Searches::contest_of(std::size_t search, Trials& trials) {
  return {planner_, tuned_[search].solver, tuned_[search].space, places_[search], rules_, trials};
}

// From a start at or below 0, any run that gains has no logarithm.
void Searches::check_statistic(const Scenario& scenario) const {
  const ProblemInstance& instance = *scenario.cell.instance;
  goal_.check(scenario);
  if (rules_.statistic.kind() != Statistic::Kind::geometric || !goal_.is_f(instance) ||
      !instance.code.empty() || instance.stated.maximize || instance.stated.random_start ||
      !(instance.f_at_x0() <= 0))
    return;
  throw InputError(
      fmt::format("--statistic geometric: needs positive values, but {} starts at f = {}",
                  scenario.problem->label(), instance.f_at_x0()));
}

Searches::Outlook Searches::guess_finalists() {
  const Plan& frame = planner_.frame();
  const RunRequest none;
  Trials idle(frame, goal_, {}, none, 0);
  CallCount calls;
  std::uint64_t request = hash_text(request_);
  std::map<const ProblemInstance*, Cell> starts;
  for (std::size_t i = 0; i < tuned_.size(); ++i) {
    for (const Scenario* scenario : places_[i]) check_statistic(*scenario);
    Contest contest = contest_of(i, idle);
    const std::vector<Candidate> field = first_settings(contest, options_.runs, frame.seed);
    const double runs = tuned_[i].space.axes().empty() ? 0 : 1.0 * options_.runs / field.size();
    for (const Candidate& finalist : field) {
      for (const Cell& cell : finalist.cells) {
        calls.add(cell, frame.record, {frame.record, cell.most_iterations}, frame.replications);
        calls.add(cell, {.trajectory = {}}, {}, runs);
        starts.try_emplace(cell.instance.get(), cell);
        request = mix(request ^ hash_text(deciding_part(identity_of(cell))));
      }
    }
    tuned_[i].findings = findings_about(tuned_[i].space, field);
  }
  planner_.check_measures();
  std::vector<const Cell*> cells;
  cells.reserve(starts.size());
  for (const auto& [instance, cell] : starts) cells.push_back(&cell);
  calls.add_fixed_starts(cells);
  calls.add_fixed_starts(cells);  // again, since the finalists are planned afresh
  return {calls, fmt::format("{:016x}", request)};
}

void Searches::run(const std::filesystem::path& journal, const RunRequest& request,
                   RunCounts& counts) {
  Trials trials(planner_.frame(), goal_, journal, request, planned_runs_);
  std::string refusal;
  try {
    for (std::size_t i = 0; i < tuned_.size(); ++i) {
      trials.turn_to(tuned_[i].name());
      Contest contest = contest_of(i, trials);
      tuned_[i].findings = search(contest, options_.runs, planner_.frame().seed);
      if (contest.refusal().empty() || contest.refusal() == refusal || !request.on_warning)
        continue;
      refusal = contest.refusal();
      request.on_warning("some settings were passed over, first for " + refusal);
    }
  } catch (const Interrupted&) {
    counts = trials.counts();
    throw;
  }
  counts = trials.counts();
}

}  // namespace monro::tuning
