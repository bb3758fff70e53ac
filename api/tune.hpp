// The call behind `monro tune`: searches each solver's options, and then measures the finalists as
// an ordinary study. docs/tuning.md gives the method.
#pragma once

#include "analysis/options.hpp"
#include "analysis/tables/table.hpp"
#include "api/run.hpp"

namespace monro {

struct TuneOptions {
  std::int64_t runs = 20'000;
  bool across = false;
  std::string statistic = "median";
  double max_lost = usual_max_lost;
  double confidence = usual_confidence;
  std::string of;

  Flags flags() {
    return {{"runs",
             &runs,
             "N",
             "The most runs of the search, for each solver and scenario; default: {}",
             {[](double count) { return count >= 100 && count <= 1e9; },
              "must be from 100 to 1e9, not {}"}},
            {"across", &across, "", "Seek one setting for all scenarios"},
            of_flag(of),
            statistic_flag(statistic),
            max_lost_flag(max_lost),
            confidence_flag(confidence)};
  }
};

struct TuneOutcome {
  // If interrupted, its file is the one that the same call resumes from. In a dry run, its time and
  // calls include those of the search.
  RunOutcome finalists;
  std::filesystem::path winners;  // their study, beside the result; empty if there are none
  RunCounts search;
  Table verdict;
};

// The request's output defaults to tuned.h5. Throws as run_study does.
TuneOutcome tune(const Study& study, const std::shared_ptr<const Catalog>& catalog,
                 const TuneOptions& options, const RunRequest& request);

}  // namespace monro
