// Which way is better, and so what value a lost run has.
#pragma once

#include "engine/options.hpp"

namespace monro {

struct Sense {
  bool higher_is_better = false;

  // Lower is better on this scale. It is its own inverse.
  double loss(double value) const { return higher_is_better ? -value : value; }
  double lost_value() const { return loss(infinity); }
  // The probability of the quantile that this share of the runs is better than.
  double probability(double share) const { return higher_is_better ? 1 - share : share; }
};

}  // namespace monro
