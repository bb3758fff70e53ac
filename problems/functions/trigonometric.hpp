#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Trigonometric {
  static About about() {
    return {"trigonometric",
            {.usual = 10},
            {.summary = "A trigonometric system of equations",
             .formula = "sum over i of (n - sum of cos x_j + i (1 - cos x_i) - sin x_i)^2",
             .source = luzanin_problem(7),
             .rulings = "For n = 10, descent from x0 ends at a local minimum, 2.795056122e-5."}};
  }

  static ProblemFacts facts(int n) { return {.x0 = all(n, 1.0 / n), .f_star = 0.0}; }

  static Vec value(Point x) {
    Workspace space(2 * x.size());
    const Terms terms(x, space.data());
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); ++i) sum += square(terms.residual(i));
    return sum;
  }

  static Vec gradient(Point x, Point g) {
    Workspace space(2 * x.size());
    const Terms terms(x, space.data());
    Vec sum = 0.0, residuals = 0.0;
    for (int i = 0; i < x.size(); ++i) {
      const Vec r = terms.residual(i);
      g[i] = r * ((i + 1.0) * terms.sine[i] - (1.0 - terms.versine[i]));
      residuals += r;
      sum += square(r);
    }
    for (int i = 0; i < x.size(); ++i) g[i] = 2.0 * (g[i] + residuals * terms.sine[i]);
    return sum;
  }

  struct Terms {
    Vec *sine, *versine;  // the versine is 1 - cos
    Vec versines = 0.0;

    Terms(Point x, Vec* space) : sine(space), versine(space + x.size()) {
      for (int j = 0; j < x.size(); ++j) {
        const SineCosine both = sin_cos(x[j]);
        sine[j] = both.sine;
        versine[j] = 1.0 - both.cosine;
        versines += versine[j];
      }
    }
    Vec residual(int i) const { return versines + (i + 1.0) * versine[i] - sine[i]; }
  };
};

}  // namespace monro::functions
