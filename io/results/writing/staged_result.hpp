// Staging is the life of an output before it has its name. A study can be killed at any moment, and
// a file called FILE must never be half of one. So the runs go into FILE.partial, under a lock that
// keeps a second writer out, and that is renamed to FILE once every run is on the disk. The same
// command finds FILE.partial again, checks it, and goes on with the runs that it lacks.
#pragma once

#include <atomic>
#include <filesystem>
#include <functional>
#include <future>
#include <optional>

#include "io/results/reading/earlier_files.hpp"
#include "io/results/writing/output_file.hpp"
#include "io/results/writing/stored_result.hpp"

namespace monro {

// Refuses a result above the limit on file size.
void check_size_limit(const ResultLayout& layout);
// Says so, with the options that shrink it, if the result would not fit beside `output`.
std::optional<std::string> lack_of_space(const std::filesystem::path& output,
                                         const ResultLayout& layout, bool beside_partial = false);
// Refuses such a result, and one above the process's own limit on file size.
void check_room_for(const std::filesystem::path& output, const ResultLayout& layout,
                    bool beside_partial = false);

struct Staging {
  bool force = false;                    // replace the output, or a partial file of no use
  std::filesystem::path keep_output_as;  // unless empty, the output gives way and gets this name
  BlowUpJudge judge;                     // of an earlier release's partial file
  std::function<void(const std::string&)> on_warning;
  const std::atomic<bool>* interrupt = nullptr;
};

// Thrown if the interrupt comes while a partial file is checked or renewed. It stays as it was.
struct StagingInterrupted {
  std::int64_t runs_found;
};

struct RunSource;

class StagedResult {
 public:
  // Refuses a second writer and a full disk, and without `force` an existing output and a partial
  // file of another study, or with damage beyond its runs. A new file is made on another thread.
  StagedResult(std::filesystem::path output, ResultLayout layout, Staging staging = {});

  // Waits for a new file, and throws if it could not be made.
  const StoredResult& result() const { return resumed_ ? *resumed_ : created_.get(); }
  std::int64_t runs_found() const { return runs_found_; }
  double making_seconds() const { return making_seconds_; }  // of the processor, for a new file

  // Once every run is written and flushed.
  void publish() const;

 private:
  void resume(const ResultLayout& layout);
  void take_up(const RunSource& found, const ResultLayout& layout);
  std::int64_t renew(const RunSource& found, const ResultLayout& layout);
  std::int64_t reopen_damaged_runs(const RunSource& found) const;
  void stop_if_interrupted(const RunSource& found) const;
  void check_room(const ResultLayout& layout, bool beside_partial) const;
  ResultAddresses create_draft(const ResultLayout& layout) const;
  StoredResult create(ResultLayout layout) const;
  std::filesystem::path draft_path() const { return partial_.string() + ".new"; }

  std::filesystem::path output_, partial_;
  Staging staging_;
  OutputLock lock_;
  mutable std::atomic<double> making_seconds_ = 0;
  std::optional<StoredResult> resumed_;
  std::shared_future<StoredResult> created_;  // waited for before the lock is given up
  std::int64_t runs_found_ = 0;
};

}  // namespace monro
