#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Branin {
  static About about() {
    return {"branin",
            exactly(2),
            {.summary = "Branin's function, with a minimum at each odd multiple of pi",
             .formula = "(x2 - 5.1 x1^2 / (4 pi^2) + 5 x1 / pi - 6)^2 + 10 (1 - 1 / (8 pi)) cos x1 "
                        "+ 10",
             .source = luzanin_problem(13)}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {-1, 1}, .f_star = 5 / (4 * pi)}; }

  static constexpr double b = 5.1 / (4 * pi * pi), c = 5 / pi, wave = 10 * (1 - 1 / (8 * pi));

  static Vec valley(Point x) { return x[1] - b * square(x[0]) + c * x[0] - 6.0; }

  static Vec value(Point x) { return square(valley(x)) + wave * cos(x[0]) + 10.0; }

  static void gradient(Point x, Point g) {
    const Vec slope = 2.0 * valley(x);
    g[0] = slope * (c - 2 * b * x[0]) - wave * sin(x[0]);
    g[1] = slope;
  }
};

}  // namespace monro::functions
