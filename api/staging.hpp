#pragma once

#include <memory>

#include "analysis/analyses.hpp"
#include "api/run.hpp"
#include "io/results/writing/staged_result.hpp"

namespace monro {

// Makes or takes up the partial file of `outcome.file`, and counts its runs. Gives null, and an
// interrupted outcome, if an interrupt came meanwhile.
inline std::unique_ptr<const StagedResult> stage(RunOutcome& outcome, ResultLayout layout,
                                                 const Staging& staging, int threads = 0) {
  try {
    std::unique_ptr<const StagedResult> staged;
    with_threads(threads, [&] {
      staged = std::make_unique<const StagedResult>(outcome.file, std::move(layout), staging);
    });
    outcome.runs.resumed = staged->runs_found();
    return staged;
  } catch (const StagingInterrupted& stop) {
    outcome.file = partial_path(outcome.file);
    outcome.interrupted = true;
    outcome.runs.resumed = stop.runs_found;
    return nullptr;
  }
}

}  // namespace monro
