#include "api/tune.hpp"

#include <fmt/format.h>

#include <deque>

#include "api/forecast.hpp"
#include "api/shelter.hpp"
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
    refusal_.clear();
    try {
      for (std::size_t i = 0; i < tuned.size(); ++i) {
        Contest contest(planner_, tuned[i].solver, tuned[i].space, places_[i], rules(), trials);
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

  // Settings from all over each space stand in for its finalists, to tell what tuning will cost.
  void guess_finalists() {
    const RunRequest none;
    Trials idle(planner_.frame(), {}, none, 0);
    RandomStream random{StreamKey{}};
    for (std::size_t i = 0; i < tuned.size(); ++i) {
      Contest contest(planner_, tuned[i].solver, tuned[i].space, places_[i], rules(), idle);
      std::vector<Position> positions(200, Position(tuned[i].space.axes().size()));
      for (Position& position : positions)
        std::ranges::generate(position, [&] { return random.uniform(); });
      std::vector<Candidate> field = contest.enter(positions);
      if (field.empty()) refusal_ = contest.refusal();
      field.resize(std::min(field.size(), most_finalists));
      tuned[i].findings.finalists = std::move(field);
    }
  }

  // Of the searches and of the finalists that were guessed.
  CallCount count_calls() const {
    const Plan& frame = planner_.frame();
    CallCount calls;
    std::vector<const Cell*> cells;
    for (const Tuned& one : tuned) {
      for (const Candidate& finalist : one.findings.finalists) {
        for (const Cell& cell : finalist.cells) {
          calls.add(cell, frame.record, {frame.record, cell.most_iterations}, frame.replications);
          calls.add(cell, {.trajectory = {}}, {}, search_runs_like_each(one));
          cells.push_back(&cell);
        }
      }
    }
    calls.add_fixed_starts(cells);
    calls.add_fixed_starts(cells);  // again, since the finalists are planned afresh
    return calls;
  }

  std::int64_t planned_runs() const { return planned_runs_; }
  const std::string& refusal() const { return refusal_; }

  std::vector<Tuned> tuned;

 private:
  RankingRules rules() const { return {Statistic(options_.statistic), {}, options_.max_lost}; }

  double search_runs_like_each(const Tuned& one) const {
    return one.space.axes().empty() ? 0 : 1.0 * options_.runs / one.findings.finalists.size();
  }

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

void check_free(const std::filesystem::path& path, const Shelter& shelter) {
  check_not_overwritten(shelter.folder.anchored(shelter.study.root.origin.file), path);
  if (shelter.request.force || shelter.request.dry_run || !exists(path)) return;
  throw InputError(
      fmt::format("{} exists; replace it with --force, or name another with -o", path.string()));
}

// The searches are timed as a study of the winners, with as many runs and no trajectories.
TimeEstimate time_of_search(const Study& winners, const std::shared_ptr<const Catalog>& catalog,
                            std::int64_t runs, int threads) {
  Plan plan = make_plan(winners, catalog);
  plan.record.trajectory.clear();
  const auto replications = std::max<std::int64_t>(runs / std::ssize(plan.cells), 1);
  return estimate_time(plan, {.threads = threads, .end_replication = replications});
}

TuneOutcome tune_sheltered(const Shelter& shelter, const std::shared_ptr<const Catalog>& catalog,
                           const TuneOptions& options) {
  const Study& study = shelter.study;
  RunRequest request = shelter.request;
  request.output = shelter.folder.anchored(request.output.empty() ? "tuned.h5" : request.output);
  TuneOutcome outcome{.winners = std::filesystem::path(request.output).replace_extension(".toml")};
  if (outcome.winners == request.output)
    throw InputError("-o names the result, such as tuned.h5; the study goes beside it");
  Searches searches(study, catalog, options);
  for (const auto& path : {request.output, outcome.winners}) check_free(path, shelter);
  const std::filesystem::path folder = absolute(request.output).parent_path();
  const auto study_of = [&](std::size_t finalists) {
    return parse_study(tuned_study(study, searches.tuned, finalists, folder), "the finalists",
                       folder);
  };

  if (request.dry_run) {
    searches.guess_finalists();
    if (!searches.refusal().empty()) throw InputError(searches.refusal());
    outcome.search.total = searches.planned_runs();
    outcome.finalists = run_study(study_of(SIZE_MAX), catalog, request);
    outcome.finalists.calls = searches.count_calls();
    const auto search = time_of_search(study_of(1), catalog, outcome.search.total, request.threads);
    outcome.finalists.time.solving += search.total();
    outcome.finalists.time.at_most |= search.at_most;
    return outcome;
  }

  const std::filesystem::path journal = request.output.string() + ".search";
  const OutputLock lock(journal);
  if (has_user_code(*catalog) && request.on_warning && !exists(journal)) {
    searches.guess_finalists();
    const CallCount calls = searches.count_calls();
    if (scoring_dominates(calls)) request.on_warning(calls_warning(calls));
    request.tells_cost = !scoring_dominates(calls);
  }
  try {
    searches.run(journal, request, outcome.search);
  } catch (const Interrupted&) {
    outcome.finalists = {.file = journal, .interrupted = true, .runs = outcome.search};
    return outcome;
  } catch (const InputError&) {
    if (std::filesystem::is_empty(journal)) remove(journal);
    throw;
  }

  outcome.finalists = run_study(study_of(SIZE_MAX), catalog, request);
  if (outcome.finalists.interrupted) return outcome;
  std::ofstream winners(outcome.winners);
  if (!(winners << tuned_study(study, searches.tuned, 1, folder) << std::flush)) {
    throw std::runtime_error("cannot write " + outcome.winners.string());
  }
  remove(journal);
  outcome.verdict = verdict(outcome.finalists.file, searches.tuned, options);
  return outcome;
}

}  // namespace
}  // namespace tuning

TuneOutcome tune(const Study& study, const std::shared_ptr<const Catalog>& catalog,
                 const TuneOptions& options, const RunRequest& request) {
  check_flags(options);
  const Shelter shelter(study, *catalog, request);
  auto outcome = shelter.around([&] { return tuning::tune_sheltered(shelter, catalog, options); });
  shelter.hand_back(outcome.finalists);
  outcome.winners = shelter.folder.as_typed(outcome.winners);
  for (auto* texts : {&outcome.verdict.notes, &outcome.verdict.warnings}) {
    for (std::string& text : *texts) text = shelter.folder.as_typed(text);
  }
  return outcome;
}

}  // namespace monro
