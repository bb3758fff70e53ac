#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct StrictlyConvex2 {
  static About about() {
    return {"strictly_convex2",
            {.usual = 10},
            {.summary = "A separable convex function with rising weights",
             .formula = "sum of (j / 10) (exp(x_j) - x_j)",
             .source = luzanin_problem(20),
             .rulings = "The divisor is 10 for every n."}};
  }

  static ProblemFacts facts(int n) {
    return {.x0 = all(n, 1), .f_star = n * (n + 1) / 20.0, .x_star = all(n, 0)};
  }

  static Vec value(Point x) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += (j + 1.0) * (exp(x[j]) - x[j]);
    return sum / 10.0;
  }

  static Vec gradient(Point x, Point g) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) {
      const Vec e = exp(x[j]);
      g[j] = 0.1 * (j + 1) * (e - 1.0);
      sum += (j + 1.0) * (e - x[j]);
    }
    return sum / 10.0;
  }
};

}  // namespace monro::functions
