#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Quartic2d {
  static About about() {
    return {"quartic2d",
            exactly(2),
            {.summary = "A convex quartic",
             .formula = "x1^4 + x1^2 + x1 x2 + x2^2",
             .source = "Japundžić (2012), test function 1"}};
  }

  static ProblemFacts facts(int /*n*/) {
    return {.x0 = {1, 1}, .f_star = 0.0, .x_star = {0, 0}, .constants = {{"eta", 1}}};
  }

  static Vec value(Point x) {
    return square(square(x[0])) + square(x[0]) + x[0] * x[1] + square(x[1]);
  }

  static void gradient(Point x, Point g) {
    g[0] = 4.0 * square(x[0]) * x[0] + 2.0 * x[0] + x[1];
    g[1] = x[0] + 2.0 * x[1];
  }
};

}  // namespace monro::functions
