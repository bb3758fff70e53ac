#pragma once

#include "api/tuning/contest.hpp"

namespace monro::tuning {

inline constexpr std::size_t most_finalists = 4;

struct Leeway {
  double low, high;
};

struct Findings {
  std::vector<Candidate> finalists;  // the winner first
  // By axis, for the numbers that the winner uses: how far each can move alone before it matters.
  std::vector<std::optional<Leeway>> leeways;
};

// Takes at most so many runs in each of the contest's scenarios. Throws InputError if the solver
// refuses every setting.
Findings search(Contest& contest, std::int64_t runs, std::uint64_t seed);

}  // namespace monro::tuning
