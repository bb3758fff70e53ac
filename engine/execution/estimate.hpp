// How long a study will take, from a trial of about a second. Nothing that it computes is kept.
#pragma once

#include <algorithm>
#include <string_view>

#include "engine/execution/execute.hpp"

namespace monro {

// In seconds, on the threads of the options. Writing the result is not counted.
struct TimeEstimate {
  double solving = 0;        // with the true f at each run's end
  double recorded_f = 0;     // the true f along the trajectories
  bool at_most = false;      // runs that were still going may stop early
  std::string_view watcher;  // as from watcher_of_f()

  double total() const { return solving + recorded_f; }
  bool f_dominates() const { return recorded_f > std::max(solving, long_study); }

  static constexpr double long_study = 10;
};

TimeEstimate estimate_time(const Plan& plan, const ExecuteOptions& options);

// The same, or zero without a trial where the recorded f cannot be most of a long study.
TimeEstimate estimate_if_f_is_dear(const Plan& plan, const ExecuteOptions& options);

// From a few calls of the problem, or zero without any where there is little of it.
double seconds_for_recorded_f(const Plan& plan, const ExecuteOptions& options);

}  // namespace monro
