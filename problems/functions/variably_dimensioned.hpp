#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct VariablyDimensioned {
  static About about() {
    return {"variably_dimensioned",
            {.usual = 4},
            {.summary = "A sphere with a steep quartic ridge",
             .formula = "sum of (x_j - 1)^2 + s^2 + s^4, s = sum of j (x_j - 1)",
             .source = luzanin_problem(3)}};
  }

  static ProblemFacts facts(int n) {
    return {.x0 = tabulate(n, [n](double j) { return 1 - j / n; }),
            .f_star = 0.0,
            .x_star = all(n, 1),
            .constants = {{"eta", 2}}};
  }

  static Vec value(Point x) {
    const Vec s2 = square(weighted_sum(x));
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += square(x[j] - 1.0);
    return sum + s2 + s2 * s2;
  }

  static void gradient(Point x, Point g) {
    const Vec s = weighted_sum(x), slope = 2.0 * s + 4.0 * s * s * s;
    for (int j = 0; j < x.size(); ++j) g[j] = 2.0 * (x[j] - 1.0) + (j + 1.0) * slope;
  }

  static Vec weighted_sum(Point x) {
    Vec s = 0.0;
    for (int j = 0; j < x.size(); ++j) s += (j + 1.0) * (x[j] - 1.0);
    return s;
  }
};

}  // namespace monro::functions
