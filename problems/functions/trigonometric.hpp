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
    Workspace space(x.size());
    Vec* const versine = space.data();
    const Vec shared = fill_versines(x, versine);
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); ++i) sum += square(shared + (i + 1.0) * versine[i] - sin(x[i]));
    return sum;
  }

  static void gradient(Point x, Point g) {
    Workspace space(2 * x.size());
    Vec* const versine = space.data();
    Vec* const sine = versine + x.size();
    const Vec shared = fill_versines(x, versine);
    Vec residuals = 0.0;
    for (int i = 0; i < x.size(); ++i) {
      sine[i] = sin(x[i]);
      const Vec r = shared + (i + 1.0) * versine[i] - sine[i];
      g[i] = r * ((i + 1.0) * sine[i] - (1.0 - versine[i]));
      residuals += r;
    }
    for (int i = 0; i < x.size(); ++i) g[i] = 2.0 * (g[i] + residuals * sine[i]);
  }

  // 1 - cos x_j, and their sum.
  static Vec fill_versines(Point x, Vec* versine) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) {
      versine[j] = 1.0 - cos(x[j]);
      sum += versine[j];
    }
    return sum;
  }
};

}  // namespace monro::functions
