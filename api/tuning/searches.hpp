// The searches of a study, and all that their findings point to.
#pragma once

#include <deque>

#include "api/tune.hpp"
#include "api/tuning/tuned_study.hpp"

namespace monro::tuning {

class Searches {
 public:
  Searches(const Study& study, const std::shared_ptr<const Catalog>& catalog,
           const TuneOptions& options);

  struct Outlook {
    CallCount calls;      // of the searches and the finalists
    std::string request;  // as in TuningRecord
  };
  // Lets each search's first settings stand in for its finalists, with no run. Refuses what a
  // search would refuse at its start.
  Outlook guess_finalists();

  // Throws Interrupted, and keeps `counts` true then too.
  void run(const std::filesystem::path& journal, const RunRequest& request, RunCounts& counts);

  const std::vector<Tuned>& tuned() const { return tuned_; }
  std::int64_t planned_runs() const { return planned_runs_; }

 private:
  void add(const SolverTable& solver, const Space& space);
  Contest contest_of(std::size_t search, Trials& trials);
  void check_statistic(const Scenario& scenario) const;

  const Study closed_;
  Planner planner_;
  const TuneOptions& options_;
  const Goal goal_;
  const RankingRules rules_;
  std::string request_;
  std::vector<std::vector<Scenario>> scenarios_;  // by problem
  std::deque<Space> spaces_;
  std::vector<Tuned> tuned_;
  std::vector<std::vector<const Scenario*>> places_;  // of each of `tuned_`
  std::int64_t planned_runs_ = 0;
};

}  // namespace monro::tuning
