#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Gaussian : SumOfSquares<Gaussian, 3> {
  static About about() {
    return {"gaussian",
            exactly(3),
            {.summary = "Fit of a bell curve to 15 points",
             .formula = "sum over i = 1..15 of (x1 exp(-x2 (t_i - x3)^2 / 2) - y_i)^2, "
                        "t_i = (8 - i) / 2, y_i the normal density at t_i to four places",
             .source = luzanin_problem(1)}};
  }

  static ProblemFacts facts(int /*n*/) {
    return {.x0 = {0.4, 1, 0},
            .f_star = 1.12793276962e-8,
            .x_star = {0.398956137839, 1.00001908449, 0}};
  }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double y[] = {0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521, 0.3989};
    for (int i = 0; i < 15; ++i) {
      const Vec d = (7 - i) / 2.0 - x[2];
      const Vec exponent = -0.5 * d * d;
      const Vec bell = exp(x[1] * exponent), model = x[0] * bell;
      add(model - y[i < 8 ? i : 14 - i], {bell, model * exponent, model * x[1] * d});
    }
  }
};

}  // namespace monro::functions
