// The runs of a search. They go through the engine like any others, and into a journal, from which
// a search that was killed gets them back.
#pragma once

#include <fstream>
#include <unordered_map>

#include "api/run.hpp"

namespace monro::tuning {

struct Interrupted {};

class Trials {
 public:
  // Without a journal's path it touches no file, and cannot run.
  Trials(const Plan& frame, const std::filesystem::path& journal, const RunRequest& request,
         std::int64_t planned_runs);

  // The results of some cells of one scenario, by cell and replication: error, or f where f* is not
  // known. Throws Interrupted.
  std::vector<std::vector<double>> run(std::vector<Cell> cells, std::int64_t first,
                                       std::int64_t count);

  const RunCounts& counts() const { return counts_; }
  const std::string& failure() const { return failure_; }  // of the first run that failed

 private:
  class Collector;

  Plan plan_;
  const RunRequest& request_;
  RunCounts counts_;
  std::string failure_;
  std::unordered_map<std::uint64_t, double> recovered_;
  std::filesystem::path journal_path_;
  std::ofstream journal_;
};

}  // namespace monro::tuning
