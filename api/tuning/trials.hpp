// The runs of a search. They go through the engine like any others, and into a journal, from which
// a search that was killed gets them back.
#pragma once

#include "api/run.hpp"
#include "api/tuning/goal.hpp"
#include "api/tuning/journal.hpp"

namespace monro::tuning {

struct Interrupted {};

class Trials {
 public:
  // Without a journal's path it touches no file, and cannot run.
  Trials(const Plan& frame, const Goal& goal, const std::filesystem::path& journal,
         const RunRequest& request, std::int64_t planned_runs);

  void turn_to(const std::string& search) { journal_.turn_to(hash_text(search)); }

  // The results of some cells of one scenario, by cell and replication. Throws Interrupted.
  std::vector<std::vector<double>> run(std::vector<Cell> cells, std::int64_t first,
                                       std::int64_t count);

  const Goal& goal() const { return goal_; }
  const RunCounts& counts() const { return counts_; }

 private:
  class Collector;

  Plan plan_;
  const Goal& goal_;
  const RunRequest& request_;
  RunCounts counts_;
  Journal journal_;
  std::shared_ptr<Arena> arena_;
};

}  // namespace monro::tuning
