#pragma once

#include "api/tuning/leeway.hpp"

namespace monro::tuning {

struct Finalist {
  Position position;
  std::vector<std::string> options;  // of its table, those that its choices use

  bool uses(const std::string& option) const { return std::ranges::count(options, option) > 0; }
};

// It keeps no cells and no runs, since a study may have thousands of searches.
struct Findings {
  std::vector<Finalist> finalists;             // the winner first
  std::vector<std::uint64_t> chosen;           // mark_of() each of the winner's cells
  std::vector<std::optional<Leeway>> leeways;  // by axis
};

Findings findings_about(const Space& space, std::span<const Candidate> finalists);
std::uint64_t mark_of(const Cell& cell);

// Takes at most so many runs in each of the contest's scenarios. Throws InputError if the solver
// refuses every setting.
Findings search(Contest& contest, std::int64_t runs, std::uint64_t seed);

// As many of those that the search opens with as it can have finalists. Throws as it does.
std::vector<Candidate> first_settings(Contest& contest, std::int64_t runs, std::uint64_t seed);

}  // namespace monro::tuning
