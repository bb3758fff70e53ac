#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Penalty1 {
  static About about() {
    return {"penalty1",
            {.usual = 10},
            {.summary = "Penalty function I",
             .formula = "1e-5 sum of (x_j - 1)^2 + (sum of x_j^2 - 1/4)^2",
             .source = luzanin_problem(5),
             .rulings = "The start is ones; Xu and Dai (2008) start from (1, 2, ..., 10)."}};
  }

  // On every sphere about 0 the least f has equal entries t > 0. Newton's method finds the best t.
  static ProblemFacts facts(int n) {
    double t = 1;
    for (int i = 0; i < 60; ++i)
      t -= (2e-5 * (t - 1) + 4 * t * (n * t * t - 0.25)) / (2e-5 + 12 * n * t * t - 1);
    const double excess = n * t * t - 0.25;
    return {.x0 = all(n, 1),
            .f_star = 1e-5 * n * (t - 1) * (t - 1) + excess * excess,
            .x_star = all(n, t)};
  }

  static Vec value(Point x) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += square(x[j] - 1.0);
    return 1e-5 * sum + square(dot(x, x) - 0.25);
  }

  static void gradient(Point x, Point g) {
    const Vec slope = 4.0 * (dot(x, x) - 0.25);
    for (int j = 0; j < x.size(); ++j) g[j] = 2e-5 * (x[j] - 1.0) + slope * x[j];
  }
};

}  // namespace monro::functions
