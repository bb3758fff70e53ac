#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Rosenbrock {
  static About about() {
    return {"rosenbrock",
            {.usual = 2, .least = 2, .multiple_of = 2},
            {.summary = "Rosenbrock's curved valley, in disjoint pairs",
             .formula = "sum over pairs (a, b) of 100 (b - a^2)^2 + (1 - a)^2",
             .source = "Xu and Dai (2008), 5.3 and 5.5; Japundžić (2012), test function 2",
             .rulings = "The default start is the classical (-1.2, 1); both papers use others."}};
  }

  static ProblemFacts facts(int n) {
    return {.x0 = repeated(n, {-1.2, 1}), .f_star = 0.0, .x_star = all(n, 1)};
  }

  static Vec value(Point x) {
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); i += 2)
      sum += 100.0 * square(x[i + 1] - square(x[i])) + square(1.0 - x[i]);
    return sum;
  }

  static Vec gradient(Point x, Point g) {
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); i += 2) {
      const Vec a = x[i], rise = x[i + 1] - a * a, slope = 200.0 * rise;
      g[i] = -2.0 * (a * slope + (1.0 - a));
      g[i + 1] = slope;
      sum += 100.0 * square(rise) + square(1.0 - a);
    }
    return sum;
  }

  // Of one pair, for noise on each residual.
  template <class Add>
  static void residuals(Point x, Add add) {
    add(10.0 * (x[1] - square(x[0])), {-20.0 * x[0], 10.0});
    add(1.0 - x[0], {-1.0, 0.0});
  }
};

}  // namespace monro::functions
