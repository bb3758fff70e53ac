// Which candidates cannot be told from the best, or from a baseline.
#pragma once

#include <string_view>

#include "analysis/statistics/ranking.hpp"

namespace monro {

enum class Verdict { best, baseline, pending, riskier, better, safer, worse, tied };

constexpr std::string_view name_of(Verdict verdict) {
  constexpr std::array names{"best",   "baseline", "pending", "riskier",
                             "better", "safer",    "worse",   "tied"};
  return names[static_cast<std::size_t>(verdict)];
}

struct Contrast {
  Verdict verdict = Verdict::pending;
  Estimate difference;  // the statistic less the baseline's; the ratio for a geometric mean
  double wins = not_a_number;
  double replications_needed = not_a_number;  // to end a tie, if the difference stays as it is
  // Where the reference sample's error rules a tie: how many times as large a sample would end it.
  double reference_growth = not_a_number;
  bool too_few_runs = false;  // for any interval
  bool paired = false;
};

struct ContrastRules {
  double level = 0.95;
  bool paired = true;  // whether the candidates share the random numbers of a replication
  // If not empty, they share them only where they have the same number here, and it is not
  // negative.
  std::vector<int> streams;

  bool pairs(std::size_t a, std::size_t b) const {
    return paired && (streams.empty() || (streams[a] >= 0 && streams[a] == streams[b]));
  }
};

// A contrast for each of `ranked`, against the first. With the stated probability, the candidate
// that is truly best is not called worse.
std::vector<Contrast> against_best(std::span<const Standing> ranked, const SampleSource& source,
                                   const RankingRules& rules, const ContrastRules& contrast);

// Against ranked[baseline], with intervals of which so many `comparisons` hold at once.
std::vector<Contrast> against_baseline(std::span<const Standing> ranked, const SampleSource& source,
                                       const RankingRules& rules, const ContrastRules& contrast,
                                       std::size_t baseline, double comparisons);

}  // namespace monro
