// What a study will cost, in words.
#pragma once

#include <optional>
#include <string>

#include "api/run.hpp"

namespace monro {

// Where scoring is most of the work, and is worth cutting. `time` is zero if it is not known.
std::optional<std::string> cost_warning(const CallCount& calls, const TimeEstimate& time);

// Of a dry run: one line of cells, runs and size, and sentences on the time and the calls.
struct Forecast {
  std::string size, cost;
};
Forecast forecast_of(const RunOutcome& outcome, std::int64_t search_runs = 0);

}  // namespace monro
