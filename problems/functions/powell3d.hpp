#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Powell3d {
  static About about() {
    return {"powell3d",
            exactly(3),
            {.summary = "Powell's function of three variables",
             .formula = "3 - 1 / (1 + (x1 - x2)^2) - sin(pi x2 x3 / 2) - exp(-((x1 + x3) / x2 + "
                        "2)^2); the last term is 0 at x2 = 0",
             .source = luzanin_problem(15),
             .rulings = "The exponent has + 2, as in the collection that the paper cites. f* is 0, "
                        "but descent from x0 levels off at 1, the printed f*: set f_star = 1 to "
                        "score local methods."}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {0, 1, 2}, .f_star = 0.0}; }

  static Vec value(Point x) {
    const Vec bell = select(x[1] == 0.0, 0.0, exp(-square((x[0] + x[2]) / x[1] + 2.0)));
    return 3.0 - 1.0 / (1.0 + square(x[0] - x[1])) - sin(pi / 2 * x[1] * x[2]) - bell;
  }

  static void gradient(Point x, Point g) {
    const Vec gap = x[0] - x[1], pull = 2.0 * gap / square(1.0 + gap * gap);
    const Vec wave = pi / 2 * cos(pi / 2 * x[1] * x[2]);
    const Vec ratio = (x[0] + x[2]) / x[1], bell = exp(-square(ratio + 2.0));
    const Mask felt = bell > 0.0;  // never at x2 = 0
    const Vec push = select(felt, 2.0 * (ratio + 2.0) * bell / x[1], 0.0);
    g[0] = pull + push;
    g[1] = -pull - wave * x[2] - select(felt, push * ratio, 0.0);
    g[2] = push - wave * x[1];
  }
};

}  // namespace monro::functions
