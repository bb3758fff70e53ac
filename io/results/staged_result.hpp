// The life of an output: FILE.partial is made or taken up again under a lock, and becomes FILE when
// it is whole.
#pragma once

#include <filesystem>
#include <functional>
#include <future>
#include <optional>

#include "io/results/start_rule.hpp"
#include "io/results/stored_result.hpp"

namespace monro {

std::filesystem::path partial_path(const std::filesystem::path& output);

// Refuses a result above the limit on file size.
void check_size_limit(const ResultLayout& layout);
// Says so, with the options that shrink it, if the result would not fit beside `output`.
std::optional<std::string> lack_of_space(const std::filesystem::path& output,
                                         const ResultLayout& layout, bool beside_partial = false);

// Refuses an input that writing `output` would destroy.
void check_not_overwritten(const std::filesystem::path& input, const std::filesystem::path& output);

// Held on FILE.lock, since a lock on the result itself would shut out HDF5's readers.
class OutputLock {
 public:
  explicit OutputLock(const std::filesystem::path& output);
  OutputLock(const OutputLock&) = delete;
  OutputLock& operator=(const OutputLock&) = delete;
  ~OutputLock();

 private:
  std::optional<RawFile> file_;
};

struct Staging {
  bool force = false;                    // replace the output, or the partial file of another study
  std::filesystem::path keep_output_as;  // unless empty, the output gives way and gets this name
  StartRules starts;                     // for a partial file without f_start
  std::function<void(const std::string&)> on_warning;
};

class StagedResult {
 public:
  // Refuses a second writer and a full disk, and without `force` an existing output and the partial
  // file of another study. A new file is made on another thread.
  StagedResult(std::filesystem::path output, ResultLayout layout, Staging staging = {});

  // Waits for a new file, and throws if it could not be made.
  const StoredResult& result() const { return resumed_ ? *resumed_ : created_.get(); }
  std::int64_t runs_found() const { return runs_found_; }

  // Once every run is written and flushed.
  void publish() const;

 private:
  void resume(const ResultLayout& layout);
  void renew(const ResultLayout& layout);
  void check_room(const ResultLayout& layout, bool beside_partial) const;
  ResultAddresses create_draft(const ResultLayout& layout) const;
  StoredResult create(ResultLayout layout) const;
  std::filesystem::path draft_path() const { return partial_.string() + ".new"; }

  std::filesystem::path output_, partial_;
  Staging staging_;
  OutputLock lock_;
  std::optional<StoredResult> resumed_;
  std::shared_future<StoredResult> created_;  // waited for before the lock is given up
  std::int64_t runs_found_ = 0;
};

}  // namespace monro
