// What a careful colleague would say of a ranking.
#pragma once

#include <array>

#include "analysis/cells/outcome.hpp"

namespace monro {

// A cell in a ranking, which may be of several files.
struct Entrant {
  const Outcome* outcome = nullptr;
  std::size_t cell = 0;

  const ResultReader& file() const { return outcome->file(); }
};

struct Finding {
  const ResultReader* file = nullptr;
  std::size_t cell = 0;
  std::string text;   // empty if there is nothing to say
  double weight = 0;  // the greatest of its kind is given in full
};
using Findings = std::array<Finding, 4>;

// Of one scenario: that its best ends no better than its start, that cells spent unequal budgets,
// that the best lies on the edge of the grid, and that the least spread comes at a price. The
// candidates are positions in `entrants`.
Findings findings_of(std::span<const Entrant> entrants, const RankingRules& rules,
                     std::span<const Standing> ranked);

Finding idle_finding(const Outcome& outcome, std::size_t best);

// One warning for each kind of finding about this file, whatever the number of scenarios.
void warn_of_findings(Table& table, const ResultReader& file, std::span<const Findings> all);

}  // namespace monro
