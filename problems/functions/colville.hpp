#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Colville {
  static About about() {
    return {"colville",
            exactly(4),
            {.summary = "Colville's polynomial: two coupled Rosenbrock valleys",
             .formula = "100 (x2 - x1^2)^2 + (1 - x1)^2 + 90 (x4 - x3^2)^2 + (1 - x3)^2 + 10.1 "
                        "((x2 - 1)^2 + (x4 - 1)^2) + 19.8 (x2 - 1) (x4 - 1)",
             .source = luzanin_problem(14)}};
  }

  static ProblemFacts facts(int /*n*/) {
    return {.x0 = {0.5, 1, -0.5, -1}, .f_star = 0.0, .x_star = all(4, 1)};
  }

  static Vec value(Point x) {
    const Vec u = x[1] - 1.0, v = x[3] - 1.0;
    return 100.0 * square(x[1] - square(x[0])) + square(1.0 - x[0]) +
           90.0 * square(x[3] - square(x[2])) + square(1.0 - x[2]) + 10.1 * (u * u + v * v) +
           19.8 * u * v;
  }

  static void gradient(Point x, Point g) {
    const Vec u = x[1] - 1.0, v = x[3] - 1.0;
    const Vec first = 200.0 * (x[1] - square(x[0])), second = 180.0 * (x[3] - square(x[2]));
    g[0] = -2.0 * (x[0] * first + (1.0 - x[0]));
    g[1] = first + 20.2 * u + 19.8 * v;
    g[2] = -2.0 * (x[2] * second + (1.0 - x[2]));
    g[3] = second + 20.2 * v + 19.8 * u;
  }
};

}  // namespace monro::functions
