#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct HelicalValley : SumOfSquares<HelicalValley, 3> {
  static About about() {
    return {"helical_valley",
            exactly(3),
            {.summary = "A valley that winds round the x3 axis",
             .formula = "100 (x3 - 10 theta)^2 + 100 (sqrt(x1^2 + x2^2) - 1)^2 + x3^2, theta = "
                        "atan(x2 / x1) / (2 pi), plus 1/2 if x1 < 0; sign(x2) / 4 if x1 = 0",
             .source = "Xu and Dai (2008), 5.1",
             .rulings = "The source omits x3^2, without which the minimiser is not isolated. On "
                        "the x3 axis there is no gradient, and a run that measures it diverges."}};
  }

  static ProblemFacts facts(int /*n*/) {
    return {.x0 = {-1, 0, 0}, .f_star = 0.0, .x_star = {1, 0, 0}};
  }

  // Sources differ on theta where x1 = 0 and x2 < 0.
  template <class Add>
  static void residuals(Point x, Add add, double theta_below = -0.25) {
    const Vec on_plane = select(x[1] > 0.0, 0.25, select(x[1] < 0.0, theta_below, 0.0));
    const Vec off_plane = atan(x[1] / x[0]) / (2 * pi) + select(x[0] < 0.0, 0.5, 0.0);
    const Vec theta = select(x[0] == 0.0, on_plane, off_plane);
    const Vec squared_radius = square(x[0]) + square(x[1]), radius = sqrt(squared_radius);
    const Vec turn = 50 / pi / squared_radius, outward = 10.0 / radius;
    add(10.0 * (x[2] - 10.0 * theta), {turn * x[1], -turn * x[0], 10.0});
    add(10.0 * (radius - 1.0), {outward * x[0], outward * x[1], 0.0});
    add(x[2], {0.0, 0.0, 1.0});
  }
};

}  // namespace monro::functions
