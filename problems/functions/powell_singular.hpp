#pragma once

#include <cmath>

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct PowellSingular {
  static About about() {
    return {"powell_singular",
            {.usual = 4, .least = 4, .multiple_of = 4},
            {.summary = "Powell's quartic, whose Hessian is singular at the minimum",
             .formula = "sum over blocks (a, b, c, d) of (a + 10 b)^2 + 5 (c - d)^2 + (b - 2 c)^4 "
                        "+ 10 (a - d)^4",
             .source = "Xu and Dai (2008), 5.4",
             .rulings = "The start repeats (3, -1, 0, 1). The source prints that block shifted by "
                        "one place, and 8 entries for 16 variables."}};
  }

  static ProblemFacts facts(int n) {
    return {.x0 = repeated(n, {3, -1, 0, 1}), .f_star = 0.0, .x_star = all(n, 0)};
  }

  static Vec value(Point x) {
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); i += 4) {
      const Vec a = x[i], b = x[i + 1], c = x[i + 2], d = x[i + 3];
      sum += square(a + 10.0 * b) + 5.0 * square(c - d) + square(square(b - 2.0 * c)) +
             10.0 * square(square(a - d));
    }
    return sum;
  }

  static void gradient(Point x, Point g) {
    for (int i = 0; i < x.size(); i += 4) {
      const Vec a = x[i], b = x[i + 1], c = x[i + 2], d = x[i + 3];
      const Vec ab = 2.0 * (a + 10.0 * b), cd = 10.0 * (c - d);
      const Vec bc = 4.0 * square(b - 2.0 * c) * (b - 2.0 * c), ad = 40.0 * square(a - d) * (a - d);
      g[i] = ab + ad;
      g[i + 1] = 10.0 * ab + bc;
      g[i + 2] = cd - 2.0 * bc;
      g[i + 3] = -cd - ad;
    }
  }

  // Of one block, for noise on each residual.
  template <class Add>
  static void residuals(Point x, Add add) {
    const double root5 = std::sqrt(5.0), root10 = std::sqrt(10.0);
    const Vec bc = x[1] - 2.0 * x[2], ad = x[0] - x[3];
    add(x[0] + 10.0 * x[1], {1.0, 10.0, 0.0, 0.0});
    add(root5 * (x[2] - x[3]), {0.0, 0.0, root5, -root5});
    add(square(bc), {0.0, 2.0 * bc, -4.0 * bc, 0.0});
    add(root10 * square(ad), {2 * root10 * ad, 0.0, 0.0, -2 * root10 * ad});
  }
};

}  // namespace monro::functions
