// Settings of one solver, raced on common random numbers.
#pragma once

#include "analysis/statistics/ranking.hpp"
#include "api/tuning/space.hpp"
#include "api/tuning/trials.hpp"
#include "engine/planning/planner.hpp"

namespace monro::tuning {

struct Candidate {
  Position position;
  std::vector<Cell> cells;                   // one for each scenario
  std::string identity;                      // of them all
  std::vector<std::vector<double>> results;  // by scenario and replication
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
  // The same ones as `model` has had.
  void measure_like(std::span<Candidate> field, const Candidate& model);
  // Whether `candidate` ends worse than `model` by enough to matter, on the same replications.
  bool is_notably_worse(const Candidate& candidate, const Candidate& model) const;

 private:
  void run(std::span<Candidate> field, std::int64_t first, std::int64_t count);
  RankingRules rules_in(std::size_t scenario) const;
  void sort(std::span<Candidate> field) const;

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
