// How far apart two cells are. Values are by replication, as in CellRuns.
#pragma once

#include <span>

#include "analysis/statistics/statistics.hpp"

namespace monro {

struct Difference {
  double estimate = not_a_number;  // a - b
  Interval interval;
};

// A cell's median, with its interval at the level of the comparison.
struct MedianOfRuns {
  MedianOfRuns(std::span<const double> by_replication, const Confidence& confidence);

  std::span<const double> values;
  std::size_t count = 0;
  double median = not_a_number;
  Interval interval;
};

Difference difference_of_medians(const MedianOfRuns& a, const MedianOfRuns& b, bool paired,
                                 const Confidence& confidence);

// Of the survivors: Student's interval on the pairs in which both survived, or else Welch's.
Difference difference_of_means(std::span<const double> a, std::span<const double> b, bool paired,
                               const Confidence& confidence);

// Whether a loses a larger share of its runs than b, beyond chance.
bool loses_more_runs(std::span<const double> a, std::span<const double> b, bool paired,
                     const Confidence& confidence);

// The share of replications in which a ends below b. A draw counts half.
double share_of_wins(std::span<const double> a, std::span<const double> b);

}  // namespace monro
