#include "api/tune.hpp"

#include "analysis/analyses.hpp"
#include "analysis/commands/winners.hpp"
#include "api/forecast.hpp"
#include "api/tuning/outputs.hpp"
#include "api/tuning/record.hpp"
#include "api/tuning/searches.hpp"
#include "io/results/writing/staged_result.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace tuning {
namespace {

// The searches are timed as a study of the winners, with as many runs and no trajectories.
TimeEstimate time_of_search(const Study& winners, const std::shared_ptr<const Catalog>& catalog,
                            std::int64_t runs, int threads) {
  Plan plan = make_plan(winners, catalog);
  plan.record.trajectory.clear();
  const auto replications = std::max<std::int64_t>(runs / std::ssize(plan.cells), 1);
  return estimate_time(plan, {.threads = threads, .end_replication = replications});
}

class Tuning {
 public:
  Tuning(const Shelter& shelter, std::shared_ptr<const Catalog> catalog, const TuneOptions& options)
      : study_(shelter.study),
        catalog_(std::move(catalog)),
        options_(options),
        request_(shelter.request),
        outputs_(shelter),
        folder_(absolute(outputs_.result).parent_path()),
        searches_(study_, catalog_, options),
        outlook_(searches_.guess_finalists()) {
    request_.output = outputs_.result;
    request_.tells_losses = false;  // which the verdict does
  }

  TuneOutcome rehearse() const {
    TuneOutcome outcome{run_study(study_of(most_finalists), catalog_, request_), outputs_.winners};
    outcome.search.total = searches_.planned_runs();
    outcome.finalists.calls = outlook_.calls;
    const auto search =
        time_of_search(study_of(1), catalog_, outcome.search.total, request_.threads);
    outcome.finalists.time.solving += search.total();
    outcome.finalists.time.at_most |= search.at_most;
    return outcome;
  }

  TuneOutcome run() {
    const OutputLock lock(outputs_.journal);
    std::optional<OutputLock> claim(outputs_.result);  // until run_study takes its own
    TuneOutcome outcome;
    const bool measured = outputs_.has_result_of(outlook_.request, catalog_);
    // What has been seen of users' code may then be wrong, and must not decide a file's fate.
    if (request_.signalled && request_.signalled())
      return {{.file = outputs_.journal, .interrupted = true}};
    if (measured) {
      warn(outputs_.result.string() + " is already the result of this tuning; --force repeats it");
      const bool has_winners = !judge(outcome).empty();
      if (!exists(outputs_.journal) && (!has_winners || exists(outputs_.winners))) return outcome;
    } else {
      outputs_.check_free(outlook_.request);
      check_finalists();
      tell_cost();
    }

    if (!search(outcome)) return outcome;
    if (!measured) {
      claim.reset();
      request_.tuning = [&](const Plan& plan) { return record_of(plan).text(); };
      outcome.finalists = run_study(study_of(most_finalists), catalog_, request_);
      if (outcome.finalists.interrupted) return outcome;
    }
    std::vector<Tuned> winners;
    for (const std::size_t i : judge(outcome)) winners.push_back(searches_.tuned()[i]);
    outputs_.write_winners(winners.empty() ? "" : tuned_study(study_, winners, 1, folder_));
    remove(outputs_.journal);
    return outcome;
  }

 private:
  void warn(const std::string& text) const {
    if (request_.on_warning) request_.on_warning(text);
  }

  Study study_of(std::size_t finalists) const {
    return parse_study(tuned_study(study_, searches_.tuned(), finalists, folder_), "the finalists",
                       folder_);
  }

  TuningRecord record_of(const Plan& finalists) const {
    return {outlook_.request,
            options_.statistic,
            options_.max_lost,
            options_.runs,
            recorded_searches(searches_.tuned(), finalists),
            trimmed_of(options_.of)};
  }

  // Those that were guessed are refused for what the true ones would be.
  void check_finalists() const {
    const ResultLayout layout =
        layout_of(make_plan(study_of(most_finalists), catalog_), folder_, {});
    check_size_limit(layout);
    check_room_for(outputs_.result, layout);
  }

  void tell_cost() {
    if (!has_user_code(*catalog_) || exists(outputs_.journal)) return;
    request_.tells_cost = !scoring_dominates(outlook_.calls);
    if (!request_.tells_cost) warn(calls_warning(outlook_.calls));
  }

  // Gives whether it came to its end.
  bool search(TuneOutcome& outcome) {
    try {
      searches_.run(outputs_.journal, request_, outcome.search);
      return true;
    } catch (const Interrupted&) {
      outcome.finalists = {.file = outputs_.journal, .interrupted = true, .runs = outcome.search};
      return false;
    } catch (const InputError&) {
      if (std::filesystem::is_empty(outputs_.journal)) remove(outputs_.journal);
      throw;
    }
  }

  // From the result alone. Gives the searches that have a winner.
  std::vector<std::size_t> judge(TuneOutcome& outcome) const {
    const ResultReader file(outputs_.result);
    const std::optional<TuningRecord> record = read_tuning_record(file);
    if (!record) throw std::runtime_error(outputs_.result.string() + " was replaced meanwhile");
    if (outcome.finalists.file.empty()) {
      outcome.finalists.file = outputs_.result;
      outcome.finalists.runs = {.total = file.facts().runs(), .resumed = file.facts().runs()};
    }
    Winners found;
    with_threads(request_.threads,
                 [&] { found = winners_of(file, *record, {}, options_.confidence); });
    outcome.verdict = std::move(found.table);
    outcome.winners = found.searches.empty() ? "" : outputs_.winners;
    return found.searches;
  }

  const Study& study_;
  const std::shared_ptr<const Catalog> catalog_;
  const TuneOptions& options_;
  RunRequest request_;
  const Outputs outputs_;
  const std::filesystem::path folder_;
  Searches searches_;
  const Searches::Outlook outlook_;
};

}  // namespace
}  // namespace tuning

TuneOutcome tune(const Study& study, const std::shared_ptr<const Catalog>& catalog,
                 const TuneOptions& options, const RunRequest& request) {
  check_flags(options);
  const Shelter shelter(study, *catalog, request);
  auto outcome = shelter.around([&] {
    tuning::Tuning work(shelter, catalog, options);
    return request.dry_run ? work.rehearse() : work.run();
  });
  shelter.hand_back(outcome.finalists);
  outcome.winners = shelter.folder.as_typed(outcome.winners);
  for (auto* texts : {&outcome.verdict.notes, &outcome.verdict.warnings}) {
    for (std::string& text : *texts) text = shelter.folder.as_typed(text);
  }
  return outcome;
}

}  // namespace monro
