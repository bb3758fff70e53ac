#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct DeJong1 {
  static About about() {
    return {"dejong1",
            {.usual = 3},
            {.summary = "De Jong's first function, the sphere",
             .formula = "sum of x_j^2",
             .source = luzanin_problem(12),
             .rulings = "The start is evenly spaced from -5.12 to 5.12, and -5.12 for n = 1."}};
  }

  static ProblemFacts facts(int n) {
    const auto start = [n](int j) { return n == 1 ? -5.12 : 5.12 * ((2.0 * j - n - 1) / (n - 1)); };
    return {.x0 = tabulate(n, start),
            .f_star = 0.0,
            .x_star = all(n, 0),
            .constants = {{"L1", 2}, {"eta", 2}}};
  }

  static Vec value(Point x) { return dot(x, x); }

  static void gradient(Point x, Point g) {
    for (int i = 0; i < x.size(); ++i) g[i] = 2.0 * x[i];
  }
};

}  // namespace monro::functions
