// The work of --reuse, of merge, and of resuming the file of an earlier Monro.
#pragma once

#include <cstdint>
#include <functional>

#include "io/results/copying/identity.hpp"
#include "io/results/reading/earlier_files.hpp"
#include "io/results/reading/reader.hpp"
#include "io/results/writing/writer.hpp"

namespace monro {

// A result to copy from: as Monro wrote it, or as another tool has copied it without loss.
struct RunSource {
  explicit RunSource(const std::filesystem::path& path) : file(path, true), layout(file.layout()) {
    file.check_digits();
  }

  ResultReader file;
  ResultLayout layout;
};

enum class FailedRuns { copy, leave };

struct CopyCounts {
  std::int64_t shared_cells = 0;
  std::int64_t copied = 0;
  std::int64_t too_thin = 0;       // shared runs whose stored trajectories lack something
  std::int64_t unmeasured = 0;     // shared runs that lack a measure, or have it in another sense
  std::int64_t damaged = 0;        // shared runs that do not match their checksums
  std::int64_t damaged_cells = 0;  // of the source, whose identities do not
  std::int64_t diverged = 0;       // of the copied runs
  std::int64_t outdated = 0;       // shared runs that were lost by a rule which no longer holds
  Corrections retired;             // the cells that would be shared but for a correction
};

// Fills the pending runs of `target` that `source` has undamaged. Cells match by identity, so the
// caller must see that stream_difference() finds nothing. `go_on` hears how many runs are copied so
// far, and ends the copy by returning false.
CopyCounts copy_runs(const RunSource& source, ResultWriter& target, FailedRuns failed,
                     const BlowUpJudge& judge, const std::function<bool(std::int64_t)>& go_on);
// The same without the trajectories, for a sink that only notes which runs it gets.
CopyCounts rehearse_copy(const RunSource& source, Sink& target, const ResultLayout& layout,
                         FailedRuns failed, const BlowUpJudge& judge,
                         const std::function<bool(std::int64_t)>& go_on);

}  // namespace monro
