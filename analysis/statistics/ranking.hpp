// The order of candidates, from the plain values of their runs.
#pragma once

#include <functional>

#include "analysis/options.hpp"
#include "analysis/statistics/reference_error.hpp"
#include "analysis/statistics/statistic.hpp"

namespace monro {

struct RankingRules {
  Statistic statistic;
  Sense sense;
  double max_lost = usual_max_lost;  // a candidate that lost a greater share ranks after the others

  bool demotes(std::int64_t lost, std::int64_t runs) const { return 1.0 * lost / runs > max_lost; }
};

// The runs of one candidate, by replication. A lost one has Sense::lost_value(), and NaN is one
// that has not been made.
struct Sample {
  std::vector<double> values;
  // Of the values that are a lost run's, those of sound runs that never reached a goal. A quantile
  // can take them as they are, but for a moment they are lost.
  std::int64_t unreached = 0;
  // Reads how the error of a reference sample could have moved the values, if it could.
  std::function<ShiftedValues()> shifted;
};

// Gives the runs of candidate i. It is called several times, and from many threads, so that only a
// few samples are in memory at once.
using SampleSource = std::function<Sample(std::size_t i)>;

// The lower comes first: those with a finite value, those within max_lost, the value, the bad tail.
using RankKey = std::array<double, 10>;
RankKey rank_key(double loss, const SampleLaw& law, std::int64_t lost, const RankingRules& rules);

struct Standing {
  std::size_t candidate = 0;
  SampleLaw law;                // on the statistic's working scale, as is the value
  double value = not_a_number;  // Statistic::value()
  std::int64_t lost = 0;
  bool demoted = false;
  ReferenceError reference;  // of the value; the law's intervals leave it out
};

// Best first.
std::vector<Standing> rank_candidates(std::size_t count, const SampleSource& source,
                                      const RankingRules& rules, const Confidence& confidence);

}  // namespace monro
