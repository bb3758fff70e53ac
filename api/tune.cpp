#include "api/tune.hpp"

#include <fmt/format.h>

#include <deque>

#include "api/tuning/verdict.hpp"
#include "io/results/writing/output_file.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace tuning {
namespace {

// The searches of a study, and all that their findings point to.
class Searches {
 public:
  Searches(const Study& study, const std::shared_ptr<const Catalog>& catalog,
           const TuneOptions& options)
      : closed_(with_closed_ranges(study)), planner_(closed_, catalog), options_(options) {
    planner_.check_solver_tables();
    for (const ProblemTable& problem : planner_.problems()) {
      std::ranges::move(planner_.scenarios_of(problem), std::back_inserter(scenarios_));
    }
    const std::span<const Node> tables = study.root.find("solver")->as_list();
    for (std::size_t i = 0; i < tables.size(); ++i) {
      const SolverTable& solver = planner_.solvers()[i];
      add(solver, spaces_.emplace_back(tables[i], solver.entry));
    }
    if (planned_runs_ == 0) {
      tables.front().refuse(
          "nothing is left to tune; give an option a list, or a range such as "
          "{ from = 0.001, to = 10, scale = \"log\" }");
    }
  }

  void run(const std::filesystem::path& journal, const RunRequest& request, RunCounts& counts) {
    Trials trials(planner_.frame(), journal, request, planned_runs_);
    const RankingRules rules{Statistic(options_.statistic), {}, options_.max_lost};
    try {
      for (std::size_t i = 0; i < tuned.size(); ++i) {
        Contest contest(planner_, tuned[i].solver, tuned[i].space, places_[i], rules, trials);
        tuned[i].findings = search(contest, options_.runs, planner_.frame().seed);
        if (contest.refusal().empty() || contest.refusal() == refusal_ || !request.on_warning)
          continue;
        refusal_ = contest.refusal();
        request.on_warning("some settings were passed over, first for " + refusal_);
      }
    } catch (const Interrupted&) {
      counts = trials.counts();
      throw;
    }
    counts = trials.counts();
  }

  std::vector<Tuned> tuned;

 private:
  void add(const SolverTable& solver, const Space& space) {
    std::vector<const Scenario*> own;
    for (const Scenario& scenario : scenarios_) {
      if (planner_.runs_in(solver, scenario)) own.push_back(&scenario);
    }
    if (own.empty()) solver.only->refuse("the study has no such scenario");
    if (!space.axes().empty()) planned_runs_ += options_.runs * std::ssize(own);
    if (options_.across || own.size() == 1 || space.axes().empty()) {
      tuned.push_back({solver, space, solver.label});
      places_.push_back(own);
      return;
    }
    for (const Scenario* scenario : own) {
      const Node only = restriction_to(*scenario, planner_.swept_in(*scenario->problem));
      tuned.push_back({solver, space, label_with(solver.label, only), only});
      places_.push_back({scenario});
    }
  }

  const Study closed_;
  Planner planner_;
  const TuneOptions& options_;
  std::vector<Scenario> scenarios_;
  std::deque<Space> spaces_;
  std::vector<std::vector<const Scenario*>> places_;  // of each of `tuned`
  std::int64_t planned_runs_ = 0;
  std::string refusal_;
};

void check_free(const std::filesystem::path& path, const Study& study, bool force) {
  check_not_overwritten(study.root.origin.file, path);
  if (force || !exists(path)) return;
  throw InputError(
      fmt::format("{} exists; replace it with --force, or name another with -o", path.string()));
}

}  // namespace
}  // namespace tuning

TuneOutcome tune(const Study& study, const std::shared_ptr<const Catalog>& catalog,
                 const TuneOptions& options, RunRequest request) {
  check_flags(options);
  if (request.output.empty()) request.output = "tuned.h5";
  TuneOutcome outcome{.winners = std::filesystem::path(request.output).replace_extension(".toml")};
  if (outcome.winners == request.output)
    throw InputError("-o names the result, such as tuned.h5; the study goes beside it");
  tuning::Searches searches(study, catalog, options);
  for (const auto& path : {request.output, outcome.winners})
    tuning::check_free(path, study, request.force);

  const std::filesystem::path journal = request.output.string() + ".search";
  const OutputLock lock(journal);
  try {
    searches.run(journal, request, outcome.search);
  } catch (const tuning::Interrupted&) {
    outcome.finalists = {.file = journal, .interrupted = true, .runs = outcome.search};
    return outcome;
  } catch (const InputError&) {
    if (std::filesystem::is_empty(journal)) remove(journal);
    throw;
  }

  const std::filesystem::path folder = absolute(request.output).parent_path();
  const std::string finalists = tuning::tuned_study(study, searches.tuned, SIZE_MAX, folder);
  outcome.finalists = run_study(parse_study(finalists, "the finalists", folder), catalog, request);
  if (outcome.finalists.interrupted) return outcome;
  std::ofstream winners(outcome.winners);
  if (!(winners << tuning::tuned_study(study, searches.tuned, 1, folder) << std::flush)) {
    throw std::runtime_error("cannot write " + outcome.winners.string());
  }
  remove(journal);
  outcome.verdict = tuning::verdict(outcome.finalists.file, searches.tuned, options);
  return outcome;
}

}  // namespace monro
