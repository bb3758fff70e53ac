// The work of --reuse and merge.
#pragma once

#include <cstdint>
#include <functional>

#include "io/results/stored_result.hpp"
#include "io/results/writer.hpp"

namespace monro {

enum class FailedRuns { copy, leave };

struct CopyCounts {
  std::int64_t shared_cells = 0;
  std::int64_t copied = 0;
  std::int64_t too_thin = 0;  // shared runs whose stored trajectories lack something
};

// Fills the pending runs of `target` that `source` has. Cells match by identity, so the caller must
// see that stream_difference() finds nothing. `go_on` hears how many runs are copied so far, and
// ends the copy by returning false.
CopyCounts copy_runs(const StoredResult& source, ResultWriter& target, FailedRuns failed,
                     const std::function<bool(std::int64_t)>& go_on);

}  // namespace monro
