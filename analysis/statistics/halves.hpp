// Random splits of the replications in two, the same in every cell. A statistic's values in the two
// halves are independent, so their difference shows its sampling error, with all that cells share.
// A bootstrap would understate that error among few runs, and its repeated runs give spreads of 0.
#pragma once

#include <bitset>

#include "analysis/statistics/bootstrap.hpp"

namespace monro {

class Halves {
 public:
  static constexpr std::size_t most_blocks = 128;  // into which many replications are dealt

  Halves(std::size_t replications, std::size_t splits);

  std::size_t size() const { return members_.size(); }  // halves 2i and 2i + 1 make split i

  // In each half. Values are by replication, and none is NaN.
  Resampled quantiles(std::span<const double> values, double probability) const;
  // `stand_in` takes the place of each infinite value, as it did for `of_all`.
  MomentDraws moments(std::span<const double> values, double stand_in, const Moments& of_all) const;

 private:
  std::size_t blocks_;
  std::vector<std::bitset<most_blocks>> members_;
};

}  // namespace monro
