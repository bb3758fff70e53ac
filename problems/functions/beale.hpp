#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Beale : SumOfSquares<Beale, 2> {
  static About about() {
    return {"beale",
            exactly(2),
            {.summary = "Beale's function",
             .formula = "sum over i = 1..3 of (y_i - x1 (1 - x2^i))^2, y = 1.5, 2.25, 2.625",
             .source = luzanin_problem(8)}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {1, 1}, .f_star = 0.0, .x_star = {3, 0.5}}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    const Vec a = x[0], b = x[1], b2 = b * b, b3 = b2 * b;
    add(1.5 - a * (1.0 - b), {b - 1.0, a});
    add(2.25 - a * (1.0 - b2), {b2 - 1.0, 2.0 * a * b});
    add(2.625 - a * (1.0 - b3), {b3 - 1.0, 3.0 * a * b2});
  }
};

}  // namespace monro::functions
