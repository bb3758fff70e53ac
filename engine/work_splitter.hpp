#pragma once

#include <optional>

#include "engine/job.hpp"

namespace monro {

// Cuts a study into work, lazily. Pieces are large enough to share noise and to make scheduling
// cheap, and small enough to keep all threads busy and memory bounded. No cut changes a result.
class WorkSplitter {
 public:
  WorkSplitter(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads);

  std::optional<Work> next();  // skips what the sink already has

 private:
  double nanoseconds_per_run(const Group& group) const;
  Work shape_for(const Group& group) const;
  void ask_sink(Work& work);

  const Plan& plan_;
  Sink& sink_;
  const ExecuteOptions& options_;
  const std::int64_t first_, end_;
  double piece_nanoseconds_ = 0;

  std::size_t group_ = 0;
  Work shape_;            // of a full piece of this group
  std::size_t cell_ = 0;  // within the group
  std::int64_t replication_;
};

}  // namespace monro
