#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Chebyquad {
  static About about() {
    return {"chebyquad",
            {.usual = 10},
            {.summary = "Nodes of an equal-weight quadrature rule",
             .formula = "sum over i = 1..n of (mean over j of T_i(2 x_j - 1) + c_i)^2, T_i the "
                        "Chebyshev polynomial, c_i = 1 / (i^2 - 1) for even i, else 0",
             .source = luzanin_problem(9),
             .rulings = "The start is j / (n + 1): at the printed 5 j / 11, f is 7e21. The printed "
                        "f* of 6.50395e-3 is a local minimum. f* is known for n up to 10."}};
  }

  static ProblemFacts facts(int n) {
    ProblemFacts facts{.x0 = tabulate(n, [n](double j) { return j / (n + 1); })};
    if (n <= 7 || n == 9) facts.f_star = 0.0;
    if (n == 8) facts.f_star = 3.51687372567793e-3;
    if (n == 10) facts.f_star = 4.77271369637535e-3;
    return facts;
  }

  static Vec value(Point x) {
    Workspace space(x.size());
    const Vec* r = fill_residuals(x, space.data());
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); ++i) sum += square(r[i]);
    return sum;
  }

  // T_i' = i U_{i-1}, and the U have the recurrence of the T.
  static Vec gradient(Point x, Point g) {
    const int n = x.size();
    Workspace space(n);
    Vec* const r = fill_residuals(x, space.data());
    Vec f = 0.0;
    for (int i = 0; i < n; ++i) {
      f += square(r[i]);
      r[i] *= 4.0 * (i + 1) / n;
    }
    for (int j = 0; j < n; ++j) {
      Recurrence u{2.0 * (2.0 * x[j] - 1.0), 0.0, 1.0};
      Vec sum = 0.0;
      for (int i = 0; i < n; ++i, u.advance()) sum += r[i] * u.present;
      g[j] = sum;
    }
    return f;
  }

  template <class Add>
  static void residuals(Point x, Add add) {
    const int n = x.size();
    Workspace space(n);
    const Vec* const r = fill_residuals(x, space.data());
    for (int i = 0; i < n; ++i) {
      add(r[i], [&](int j) {
        Recurrence u{2.0 * (2.0 * x[j] - 1.0), 0.0, 1.0};
        for (int degree = 0; degree < i; ++degree) u.advance();
        return 2.0 * (i + 1) / n * u.present;
      });
    }
  }

  struct Recurrence {
    Vec twice_argument, previous, present;

    void advance() {
      const Vec next = twice_argument * present - previous;
      previous = present;
      present = next;
    }
  };

  static Vec* fill_residuals(Point x, Vec* r) {
    const int n = x.size();
    for (int i = 0; i < n; ++i) r[i] = 0.0;
    for (int j = 0; j < n; ++j) {
      const Vec argument = 2.0 * x[j] - 1.0;
      Recurrence t{2.0 * argument, 1.0, argument};
      for (int i = 0; i < n; ++i, t.advance()) r[i] += t.present;
    }
    const double weight = 1.0 / n;
    for (int i = 1; i <= n; ++i)
      r[i - 1] = weight * r[i - 1] + (i % 2 == 0 ? 1 / (i * i - 1.0) : 0);
    return r;
  }
};

}  // namespace monro::functions
