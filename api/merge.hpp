#pragma once

#include <filesystem>
#include <span>

#include "api/run.hpp"

namespace monro {

// Joins all shards of a study, given in any order, into the result of a single run. Of the request
// it takes `output`, `force`, `interrupt`, `on_progress` and `on_warning`. It resumes and fails as
// run_study does.
RunOutcome merge_shards(std::span<const std::filesystem::path> shards, const RunRequest& request);

}  // namespace monro
