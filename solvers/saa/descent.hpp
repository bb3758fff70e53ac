// The loop of saa and retrospective: choose a sample size, then take one line-search step on it.
#pragma once

#include "solvers/saa/direction.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {

struct DescentSettings {
  SampleSizes sizes;
  LineSearch line_search;
  std::optional<double> tolerance;
  const ScheduleEntry& schedule;
  const DirectionEntry& direction;
};

std::unique_ptr<Solver> make_descent(const DescentSettings& settings, const SolverSetup& setup,
                                     Batch& batch);

}  // namespace monro::saa
