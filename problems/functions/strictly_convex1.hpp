#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct StrictlyConvex1 {
  static About about() {
    return {"strictly_convex1",
            {.usual = 10},
            {.summary = "A separable convex function",
             .formula = "sum of exp(x_j) - x_j",
             .source = luzanin_problem(19)}};
  }

  static ProblemFacts facts(int n) {
    return {.x0 = tabulate(n, [n](double j) { return j / n; }),
            .f_star = static_cast<double>(n),
            .x_star = all(n, 0)};
  }

  static Vec value(Point x) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += exp(x[j]) - x[j];
    return sum;
  }

  static Vec gradient(Point x, Point g) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) {
      const Vec e = exp(x[j]);
      g[j] = e - 1.0;
      sum += e - x[j];
    }
    return sum;
  }
};

}  // namespace monro::functions
