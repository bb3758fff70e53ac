// The exact mean stay in an M/M/1 queue that starts empty, over the customers after a warm-up.
//
// Customer i + 1 stays longer than customer i by a service time, less the gap between them, plus
// the server's idle time. That idle time has the mean P(i + 1 finds nobody) / lambda. Nobody is
// found if the random walk of services less gaps is not positive in its first i steps, and it is
// first positive at step k with the chance C_(k-1) p^k q^(k-1). Here C is Catalan's number,
// p = lambda / (lambda + mu) and q = 1 - p. So
//
//   E T_i = i / mu - sum over k < i of (i - k) C_(k-1) (pq)^(k-1) / (lambda + mu),
//
// and its mean over i takes one polynomial in 4pq.
#pragma once

#include <algorithm>
#include <vector>

#include "problems/simulations/model.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {

class QueueMean {
 public:
  QueueMean(double lambda, int warmup, int customers)
      : lambda_(lambda), mean_number_(warmup + (customers + 1) / 2.0) {
    const int last = warmup + customers;
    double catalan = 1;  // C_(k-1) / 4^(k-1)
    for (int k = 1; k < last; ++k) {
      const int first = std::max(warmup, k) + 1;
      const double sum = (last - first + 1) * ((first + last) / 2.0 - k);  // of i - k
      coefficients_.push_back(catalan * sum / customers);
      catalan *= (k - 0.5) / (k + 1);
    }
    std::ranges::reverse(coefficients_);
  }

  // The mean stay, or its derivative by mu.
  template <bool Derivative>
  void evaluate(Packs packs, Row mu, Row result) const {
    StateRow r, sum, slope;
    for (const Pack p : packs) r[p] = 4 * lambda_ / (lambda_ + mu[p]) * (mu[p] / (lambda_ + mu[p]));
    for (const Vec coefficient : coefficients_) {
      for (const Pack p : packs) {
        if constexpr (Derivative) slope[p] = slope[p] * r[p] + sum[p];
        sum[p] = sum[p] * r[p] + coefficient;
      }
    }
    for (const Pack p : packs) {
      const Vec both = lambda_ + mu[p];
      if constexpr (Derivative) {
        const Vec rise = slope[p] * r[p] * (lambda_ - mu[p]) / mu[p];
        result[p] = (sum[p] - rise) / square(both) - mean_number_ / square(mu[p]);
      } else {
        result[p] = mean_number_ / mu[p] - sum[p] / both;
      }
    }
  }

 private:
  double lambda_, mean_number_;
  std::vector<double> coefficients_;  // highest power first
};

}  // namespace MONRO_LANES
}  // namespace monro::simulations
