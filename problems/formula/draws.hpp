#pragma once

#include <cstdint>
#include <span>

#include "engine/lanes/rows.hpp"
#include "engine/random/distribution.hpp"

namespace monro::formula {

// SampledProblem::make_samples, with a row of `xi` for each distribution.
template <class Target>
void make_draws(std::span<const Distribution> distributions, const std::uint64_t* words, int lanes,
                Rows xi);

}  // namespace monro::formula
