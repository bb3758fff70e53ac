// How often a study calls its problem, worked out from its limits. A call is one point or one
// sample, and a gradient counts as n of them, as it does in a budget.
#pragma once

#include <set>
#include <span>
#include <string>

#include "engine/planning/plan.hpp"

namespace monro {

struct CallCount {
  // Where the true f is worked out.
  struct Scored {
    double points = 0, calls = 0;
  };

  // Counts users' problems, and until it meets one, others that have a reference sample.
  void add(const Cell& cell, const RecordRules& record, const IterationScale& rows, double runs);
  // The f at a start that is not random is worked out once for all the problem's runs.
  void add_fixed_starts(std::span<const Cell* const> cells);

  double scoring() const { return recorded.calls + ends.calls; }

  double solving = 0;
  Scored recorded, ends;           // along the trajectories; at starts and final points
  std::set<std::string> problems;  // their names
  std::string_view watcher;        // as from watcher_of_f()
  bool for_measures = false;       // those or `when` need the true f before a run's end
  bool of_users = false;
  bool open_ended = false;  // an iteration may cost more than was counted, and no budget binds
  bool has_gradient = false;
  bool one_by_one = false;  // a function of one point, which is taken to be slow
};

// The iterates of a run at which the true f is worked out, where a true gradient counts as so many.
double rows_with_f(const Cell& cell, const RecordRules& record, const IterationScale& rows,
                   double per_gradient);
// What needs either at every iterate: "[stop] when" or "a running_* measure". Empty if nothing
// does.
std::string_view watcher_of_f(const Cell& cell, const RecordRules& record);

}  // namespace monro
