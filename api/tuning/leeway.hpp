#pragma once

#include "api/tuning/contest.hpp"
#include "io/results/tuning_record.hpp"

namespace monro::tuning {

// By axis, for the numbers that the winner uses, unless `runs` in each scenario are too few.
std::vector<std::optional<Leeway>> leeways_of(Contest& contest, const Candidate& winner,
                                              std::int64_t runs);

}  // namespace monro::tuning
