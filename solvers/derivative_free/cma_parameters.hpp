// The default parameters of CMA-ES: Hansen (2016), Table 1, with the 1/4 in c_mu that the cma
// package has.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <vector>

#include "engine/lanes/scalar_math.hpp"

namespace monro::derivative_free {

struct CmaParameters {
  std::vector<double> weights;  // by rank, and then zeros up to a power of 2
  double weight_sum, mu_eff, c_sigma, d_sigma, c_c, c_1, c_mu;
  double expected_norm;  // of a standard normal vector

  CmaParameters(double n, int population) : weights(std::bit_ceil<unsigned>(population)) {
    struct Sums {
      double plain = 0, squares = 0;
      double effective() const { return plain * plain / squares; }
    } good, bad;
    for (int i = 0; i < population; ++i) {
      weights[i] = scalar::log((population + 1) / 2.0) - scalar::log(i + 1);
      Sums& sums = weights[i] > 0 ? good : bad;
      sums.plain += std::abs(weights[i]);
      sums.squares += weights[i] * weights[i];
    }
    mu_eff = good.effective();
    c_sigma = (mu_eff + 2) / (n + mu_eff + 5);
    d_sigma = 1 + 2 * std::max(0.0, std::sqrt((mu_eff - 1) / (n + 1)) - 1) + c_sigma;
    c_c = (4 + mu_eff / n) / (n + 4 + 2 * mu_eff / n);
    c_1 = 2 / ((n + 1.3) * (n + 1.3) + mu_eff);
    c_mu = std::min(1 - c_1, 2 * (0.25 + mu_eff + 1 / mu_eff - 2) / ((n + 2) * (n + 2) + mu_eff));
    expected_norm = std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));

    const double negative_sum = std::min(
        {1 + c_1 / c_mu, 1 + 2 * bad.effective() / (mu_eff + 2), (1 - c_1 - c_mu) / (n * c_mu)});
    for (double& weight : weights) weight *= weight > 0 ? 1 / good.plain : negative_sum / bad.plain;
    weight_sum = 1 - negative_sum;
  }
};

}  // namespace monro::derivative_free
