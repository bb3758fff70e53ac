#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

struct Watson {
  static About about() {
    return {"watson",
            {.usual = 4, .least = 2, .most = 31},
            {.summary = "Watson's polynomial fit to a differential equation",
             .formula = "sum over t = 1/29, ..., 1 of (p'(t) - p(t)^2 - 1)^2 + x1^2 + "
                        "(x2 - x1^2 - 1)^2, p(t) = sum of x_j t^(j-1)",
             .source = luzanin_problem(4),
             .rulings = "The printed f* of 2.4384e-6 belongs to no n; it is 0.0696 for n = 4. f* "
                        "is known for n = 4, 6 and 9."}};
  }

  static ProblemFacts facts(int n) {
    ProblemFacts facts{.x0 = all(n, 0)};
    if (n == 4) {
      facts.f_star = 6.95877267858944e-2;
      facts.x_star = {-0.183048079075, 1.08073869463, -0.452658808509, 0.614456338665};
    } else if (n == 6) {
      facts.f_star = 2.28767005355241e-3;
      facts.x_star = {-0.0157250864015, 1.01243486937,  -0.232991625957,
                      1.2604300878,     -1.51372892272, 0.992996432431};
    } else if (n == 9) {
      facts.f_star = 1.399760138098e-6;
      facts.x_star = {-1.53070365214e-5, 0.999789703932, 0.0147639636935, 0.1463423283, 1.000821103,
                      -2.61773114052,    4.10440316448,  -3.14361227855,  1.05262640801};
    }
    return facts;
  }

  static Vec value(Point x) {
    Vec sum = square(x[0]) + square(x[1] - square(x[0]) - 1.0);
    for (int i = 1; i <= 29; ++i) sum += square(fit_at(x, i / 29.0).residual);
    return sum;
  }

  static Vec gradient(Point x, Point g) {
    const Vec last = x[1] - square(x[0]) - 1.0;
    Vec sum = square(x[0]) + square(last);
    g[0] = 2.0 * x[0] - 4.0 * x[0] * last;
    g[1] = 2.0 * last;
    for (int j = 2; j < x.size(); ++j) g[j] = 0.0;
    for (int i = 1; i <= 29; ++i) {
      const double t = i / 29.0;
      const auto [p, residual] = fit_at(x, t);
      sum += square(residual);
      const Vec by_slope = 2.0 * residual, by_value = -4.0 * residual * p;
      double power = 1, lower_power = 0;
      for (int j = 0; j < x.size(); ++j, lower_power = power, power *= t)
        g[j] += by_slope * (j * lower_power) + by_value * power;
    }
    return sum;
  }

  template <class Add>
  static void residuals(Point x, Add add) {
    for (int i = 1; i <= 29; ++i) {
      const double t = i / 29.0;
      const Fit fit = fit_at(x, t);
      add(fit.residual, [&, power = 1.0, lower_power = 0.0](int j) mutable {
        const Vec slope = j * lower_power - 2 * power * fit.p;
        lower_power = power;
        power *= t;
        return slope;
      });
    }
    add(x[0], {1.0});
    add(x[1] - square(x[0]) - 1.0, {-2.0 * x[0], 1.0});
  }

  struct Fit {
    Vec p, residual;
  };

  static Fit fit_at(Point x, double t) {
    Vec p = x[x.size() - 1], slope = 0.0;
    for (int j = x.size() - 2; j >= 0; --j) {
      slope = slope * t + p;
      p = p * t + x[j];
    }
    return {p, slope - p * p - 1.0};
  }
};

}  // namespace monro::functions
