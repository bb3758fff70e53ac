// What a run's trajectory says of it at a budget, or of when it reached a level.
#pragma once

#include <functional>

#include "analysis/cells/trace.hpp"

namespace monro {

// Of every replication in the file. A pending run's value is NaN.
struct CellRuns {
  std::vector<Status> statuses;
  std::vector<double> values;
  std::int64_t unreached = 0;  // sound runs that have a lost run's value, as they reached no goal
  // Whether the answer for some run may lie between two kept rows.
  bool thinned = false;
  // The runs whose answer single precision may have changed, and the rounding that did, if they are
  // more than one in a hundred.
  std::int64_t unsure = 0;
  double rounding = 0;
};

// The statuses alone.
CellRuns runs_without_values(const ResultReader& file, std::size_t cell);

struct Waypoint {
  double iteration = -1, spent = 0, value = not_a_number;
  bool is_end = false;
  double rounding = 0;  // of the value
};

// Hears the iterates of a run in turn and then its end, for as long as it returns true, and leaves
// its answer in `runs`.
using RunQuestion =
    std::function<bool(CellRuns& runs, std::size_t run, Waypoint here, Waypoint before)>;

// The value at the last iterate within `budget` evaluations. A run that went on after that counts
// as exhausted, or if the value `is_f` and not finite there, as diverged.
RunQuestion value_at_budget(double budget, bool is_f = true);

// The evaluations after which `reached(value, first value)` first held, or infinity.
RunQuestion evaluations_until(std::function<bool(double, double)> reached);

// Of the rows that the file kept.
CellRuns ask_trajectories(const ResultReader& file, std::size_t cell, const Trace& trace,
                          const RunQuestion& question);

// The warning for a thinned file, after what is wrong with the figures.
std::string thinned_warning(const ResultReader& file, std::string_view consequence);

}  // namespace monro
