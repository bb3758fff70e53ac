#pragma once

#include "solvers/support.hpp"

namespace monro::sa {

// Kesten's counter z_k: how often G_j' G_{j-1} < 0 for j up to k.
class SignChanges {
 public:
  explicit SignChanges(Batch& batch)
      : previous_(batch.state(batch.n())), count_(batch.state_row()) {}

  Row count(Packs packs, Rows gradient) const {
    const Rows previous = previous_;
    for (const Pack p : packs) {
      Vec product = 0.0;
      for (int i = 0; i < gradient.size(); ++i) {
        product += gradient[i][p] * previous[i][p];
        previous[i][p] = gradient[i][p];
      }
      count_[p] += one_if(product < 0.0);
    }
    return count_;
  }

 private:
  Rows previous_;
  Row count_;
};

}  // namespace monro::sa
