// Settings of one solver, raced on common random numbers.
#pragma once

#include "analysis/statistics/ranking.hpp"
#include "api/tuning/space.hpp"
#include "api/tuning/trials.hpp"
#include "engine/planning/planner.hpp"

namespace monro::tuning {

using Results = std::vector<std::vector<double>>;  // by scenario and replication

struct Candidate {
  Position position;
  std::vector<Cell> cells;  // one for each scenario
  std::string identity;     // of them all
  Results results;

  bool uses(const std::string& option) const;
};

class Contest {
 public:
  Contest(Planner& planner, const SolverTable& solver, const Space& space,
          std::vector<const Scenario*> scenarios, const RankingRules& rules, Trials& trials);

  const Space& space() const { return space_; }
  std::int64_t spent() const { return spent_; }  // runs, in each scenario

  // Without the settings that the solver refuses, and with each setting once.
  std::vector<Candidate> enter(std::span<const Position> positions);
  const std::string& refusal() const { return refusal_; }  // the first

  // Halves the field until `survivors` are left, with an equal share of `runs` for each round.
  // Gives all the candidates, best first, so those that dropped out early come last.
  std::vector<Candidate> race(std::vector<Candidate> field, std::int64_t runs,
                              std::size_t survivors);

  // So many replications that no candidate has had before.
  void measure(std::span<Candidate> field, std::int64_t replications);
  // How much worse than `model` these are on the same replications. At 1 it starts to matter: the
  // statistic is a tenth worse on average over the scenarios, or too many runs are lost in one.
  double excess(const Results& results, const Results& model) const;

  bool seeks_least_spread() const { return rules_.statistic.is_spread(); }
  Candidate best_by_median(std::vector<Candidate> raced) const;

 private:
  RankingRules rules_in(std::size_t scenario, const Statistic& statistic) const;
  void sort(std::span<Candidate> field, const Statistic& statistic) const;

  Planner& planner_;
  const SolverTable& solver_;
  const Space& space_;
  std::vector<const Scenario*> scenarios_;
  RankingRules rules_;
  Trials& trials_;
  Confidence confidence_{usual_confidence};
  std::int64_t next_replication_ = 0, spent_ = 0;
  std::string refusal_;
};

}  // namespace monro::tuning
