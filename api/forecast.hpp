// What a study will cost, in words.
#pragma once

#include <optional>
#include <string>

#include "api/run.hpp"

namespace monro {

// Whether most calls of a user's problem go to scoring, and those are worth cutting.
bool scoring_dominates(const CallCount& calls);
std::string calls_warning(const CallCount& calls, double recorded_f_seconds = 0);
// For any problem whose recorded f is most of a long study.
std::optional<std::string> time_warning(const TimeEstimate& time);

// Of a dry run: one line of cells, runs and size, and sentences on the time and the calls.
struct Forecast {
  std::string size, cost;
};
Forecast forecast_of(const RunOutcome& outcome, std::int64_t search_runs = 0);

}  // namespace monro
