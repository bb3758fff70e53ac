// How long a study will take, from a trial of about a second. Nothing that it computes is kept.
#pragma once

#include <optional>

#include "engine/execution/execute.hpp"

namespace monro {

// In seconds, on the threads of the options. Writing the result is not counted.
struct TimeEstimate {
  double solving = 0;     // with the true f at each run's end
  double recorded_f = 0;  // the true f along the trajectories
  bool at_most = false;   // runs that were still going may stop early

  double total() const { return solving + recorded_f; }
};

TimeEstimate estimate_time(const Plan& plan, const ExecuteOptions& options);

// The estimate, if the recorded f would be most of a long study. Other studies get no trial.
std::optional<TimeEstimate> estimate_if_f_dominates(const Plan& plan,
                                                    const ExecuteOptions& options);

}  // namespace monro
