// The one call behind `monro run`, the C++ API and Python: from a study to a result file.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "engine/catalog.hpp"
#include "engine/execution/call_count.hpp"
#include "engine/execution/estimate.hpp"

namespace monro {

// Counts of runs, in this shard if the study is split.
struct RunCounts {
  std::int64_t total = 0;
  std::int64_t resumed = 0;   // found in the partial file
  std::int64_t reused = 0;    // copied from other results
  std::int64_t computed = 0;  // by this call
  double under_way = 0;       // the work done on unfinished runs, in runs

  std::int64_t done() const { return resumed + reused + computed; }
  void note(const Progress& progress) {
    under_way = std::max(progress.runs_worth - static_cast<double>(progress.runs), 0.0);
  }
};

struct RunRequest {
  std::filesystem::path output;  // default: the study's name with .h5, in the current folder
  int threads = 0;               // 0: all that the process may use
  bool dry_run = false;          // check, size and time the study, and write nothing
  bool force = false;            // replace the output, or the partial file of another study
  std::string shard;             // "I/N", "auto", or empty for the whole study
  std::vector<std::filesystem::path> reuse;
  std::filesystem::path folder;  // what the paths are relative to, unless it is the current one
  bool tells_cost = true;        // warns if users' code is called mostly for scoring
  std::function<std::string(const Plan&)> tuning;  // gives ResultFacts::tuning
  bool tells_losses = true;  // warns, with the cause, of cells that lose most of their runs

  // Once it is true, the runs that have ended are saved and the call returns. With users' code,
  // SIGINT, SIGTERM and SIGHUP set it too.
  std::atomic<bool>* interrupt = nullptr;
  std::function<bool()> signalled;  // set by the call itself, for ExecuteOptions
  // Called about once a second or more often, by one thread at a time, but not always the caller's.
  std::function<void(const RunCounts&)> on_progress;
  // Called on the caller's thread.
  std::function<void(const std::string&)> on_warning;
};

struct RunOutcome {
  std::filesystem::path file;    // the result, or the partial file after an interrupt
  std::filesystem::path folder;  // what `file` is relative to, if users' code has left it
  bool interrupted = false;      // with no runs in total, if that was before any file was opened
  bool whole_study = true;       // not one shard of several
  std::int64_t cells = 0;
  RunCounts runs;
  std::uint64_t bytes = 0;  // of the file; an estimate in a dry run
  std::string failure;      // the message of the first failed run, if there is one
  Progress work;
  TimeEstimate time;  // of a dry run
  CallCount calls;    // likewise
};

// Gives the request the analyses' warnings of lost runs, for a finished result.
void warn_of_losses(const std::filesystem::path& result, const RunRequest& request);

// Writes OUTPUT.partial, or resumes it, and renames it when every run is done. Throws InputError
// for bad input, which changes no file, and another exception if it could not finish.
RunOutcome run_study(const Study& study, std::shared_ptr<const Catalog> catalog,
                     const RunRequest& request);

}  // namespace monro
