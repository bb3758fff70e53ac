#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Himmelblau : SumOfSquares<Himmelblau, 2> {
  static About about() {
    return {"himmelblau",
            exactly(2),
            {.summary = "Himmelblau's function, with four minima",
             .formula = "(x1^2 + x2 - 11)^2 + (x1 + x2^2 - 7)^2",
             .source = luzanin_problem(16)}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {-1.3, 2.7}, .f_star = 0.0}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    add(square(x[0]) + x[1] - 11.0, {2.0 * x[0], 1.0});
    add(x[0] + square(x[1]) - 7.0, {1.0, 2.0 * x[1]});
  }
};

}  // namespace monro::functions
