#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct GregoryKarney {
  static About about() {
    return {"gregory_karney",
            {.usual = 4},
            {.summary = "Gregory and Karney's tridiagonal quadratic",
             .formula = "x'Ax - 2 x1, A tridiagonal (-1, 2, -1) but for A_11 = 1",
             .source = luzanin_problem(10),
             .rulings = "The gradient is 2Ax - 2e_1. The collection that the paper cites has "
                        "Ax - 2e_1, which is not the gradient of its f."}};
  }

  static ProblemFacts facts(int n) {
    const double root = 2 * scalar::sin(pi / (4 * n + 2));  // of A's least eigenvalue
    return {.x0 = all(n, 0),
            .f_star = static_cast<double>(-n),
            .x_star = tabulate(n, [n](double j) { return n + 1 - j; }),
            .constants = {{"L1", 8}, {"eta", 2 * root * root}}};
  }

  static Vec value(Point x) {
    Vec sum = square(x[x.size() - 1]);
    for (int i = 1; i < x.size(); ++i) sum += square(x[i - 1] - x[i]);
    return sum - 2.0 * x[0];
  }

  static void gradient(Point x, Point g) {
    Vec previous_drop = 1.0;
    for (int i = 0; i < x.size(); ++i) {
      const Vec drop = i + 1 < x.size() ? x[i] - x[i + 1] : x[i];
      g[i] = 2.0 * (drop - previous_drop);
      previous_drop = drop;
    }
  }
};

}  // namespace monro::functions
