#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Nesterov {
  static About about() {
    return {"nesterov",
            {.usual = 8},
            {.summary = "Nesterov's smooth convex function",
             .formula = "(x_1^2 + sum of (x_{i+1} - x_i)^2 + x_n^2) / 2 - x_1",
             .source = "Chen and Wild (2015), 6.2"}};
  }

  static ProblemFacts facts(int n) {
    const double root = 2 * scalar::sin(pi / (2 * (n + 1)));  // of the Hessian's least eigenvalue
    return {.x0 = all(n, 0),
            .f_star = -n / (2.0 * (n + 1)),
            .x_star = tabulate(n, [n](int j) { return 1 - j / (n + 1.0); }),
            .constants = {{"L1", 4}, {"eta", root * root}}};
  }

  static Vec value(Point x) {
    Vec sum = square(x[0]);
    for (int i = 1; i < x.size(); ++i) sum += square(x[i] - x[i - 1]);
    return 0.5 * (sum + square(x[x.size() - 1])) - x[0];
  }

  static void gradient(Point x, Point g) {
    const int n = x.size();
    for (int i = 0; i < n; ++i)
      g[i] = 2.0 * x[i] - (i > 0 ? x[i - 1] : 1.0) - (i + 1 < n ? x[i + 1] : 0.0);
  }
};

}  // namespace monro::functions
