// Brings the runs of a file from before f_start and blow_up up to date, as they are copied.
#pragma once

#include <functional>

#include "engine/sink.hpp"

namespace monro {

struct Plan;
class ResultReader;

// Of one cell. In such a file all its runs have the same start.
struct StartRule {
  double f_start, blow_up;

  bool ends(Status status, double f) const;  // whether such a run now counts as diverged
  void judge(Block& block, LaneSet runs) const;
};

// By cell. The plan or file outlives it.
using StartRules = std::function<StartRule(std::size_t cell)>;

StartRules start_rules(const Plan& plan);
// From a finished shard. Empty if it has no f_start.
StartRules start_rules(const ResultReader& shard);

}  // namespace monro
