#pragma once
#include <monro/parts.hpp>

#include <algorithm>

// The mean wait of 50 customers at one server of rate x[0], plus the cost of that rate.
struct Queue {
  static double sample(monro::Variables x, monro::Random& random) {
    double wait = 0, total = 0;
    for (int customer = 0; customer < 50; ++customer) {
      const double service = random.exponential() / x[0];
      const double gap = random.exponential();
      wait = std::max(0.0, wait + service - gap);
      total += wait;
    }
    return total / 50 + x[0];
  }
};
