#pragma once

#include "api/tune.hpp"
#include "api/tuning/tuned_study.hpp"

namespace monro::tuning {

// What `compare` says of the finalists, with the winners marked and what the searches add.
Table verdict(const std::filesystem::path& result, std::span<const Tuned> all,
              const TuneOptions& options);

}  // namespace monro::tuning
