#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct SkewedQuartic {
  static About about() {
    return {"skewed_quartic",
            {.usual = 10},
            {.summary = "Spall's skewed quartic",
             .formula = "sum of y_i^2 + 0.1 y_i^3 + 0.01 y_i^4, y_i = (x_i + ... + x_n) / n",
             .source = "Xu and Dai (2008), 5.7",
             .rulings = "The source calls it quadratic; it is quartic and strictly convex."}};
  }

  static ProblemFacts facts(int n) { return {.x0 = all(n, 1), .f_star = 0.0, .x_star = all(n, 0)}; }

  static Vec value(Point x) {
    const double weight = 1.0 / x.size();
    Vec sum = 0.0, tail = 0.0;
    for (int i = x.size() - 1; i >= 0; --i) {
      tail += x[i];
      const Vec y = weight * tail;
      sum += y * y * (1.0 + y * (0.1 + 0.01 * y));
    }
    return sum;
  }

  static void gradient(Point x, Point g) {
    const double weight = 1.0 / x.size();
    Vec tail = 0.0;
    for (int i = x.size() - 1; i >= 0; --i) {
      tail += x[i];
      const Vec y = weight * tail;
      g[i] = weight * y * (2.0 + y * (0.3 + 0.04 * y));
    }
    for (int i = 1; i < x.size(); ++i) g[i] += g[i - 1];
  }
};

}  // namespace monro::functions
