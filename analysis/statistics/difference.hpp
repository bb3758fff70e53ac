// How far apart two candidates are, where there is a formula. Values are as in a Sample.
#pragma once

#include "analysis/statistics/sample_law.hpp"

namespace monro {

// Of the means of a less those of b, with each lost run in the place of its worst survivor:
// Student's interval on the pairs, and Welch's where there are none.
Estimate paired_difference(std::vector<double> a, const SampleLaw& of_a, std::span<const double> b,
                           const SampleLaw& of_b, const Confidence& confidence);
Estimate unpaired_difference(const SampleLaw& of_a, const SampleLaw& of_b,
                             const Confidence& confidence);

// Of values that are 0 or 1, with a lost run as 1, from exact binomial intervals. With pairs it
// leaves out 0 just when McNemar's exact test rejects.
Estimate share_difference(std::span<const double> a, std::span<const double> b, bool paired,
                          const Confidence& confidence);

// The standard error of log(sd of a / sd of b), if the two have one law. It takes the tail from
// both, since the one that spreads less is often just the one that has not met its tail.
double log_sd_ratio_error(std::span<const double> a, const SampleLaw& of_a,
                          std::span<const double> b, const SampleLaw& of_b, bool paired);

// Whether a loses a larger share of its runs than b, beyond chance.
bool loses_more_runs(std::span<const double> a, std::span<const double> b, bool paired,
                     const Confidence& confidence);

// The share of replications in which a ends better than b. A draw counts half.
double share_of_wins(std::span<const double> a, std::span<const double> b, Sense sense);

}  // namespace monro
