#pragma once

#include "api/tuning/tuned_study.hpp"

namespace monro::tuning {

// What the searches found, in terms of the cells of their finalists' plan.
std::vector<RecordedSearch> recorded_searches(std::span<const Tuned> all, const Plan& finalists);

}  // namespace monro::tuning
