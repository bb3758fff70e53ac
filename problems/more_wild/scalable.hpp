// Functions 16, 19, 20 and 21, which have any dimension.
#pragma once

#include "problems/more_wild/function.hpp"

namespace monro::more_wild {

// r_i = x_i + sum(x) - (n + 1) for i < n, and r_n = prod(x) - 1
struct BrownAlmostLinear {
  static Start start(int n) { return all(n, 0.5); }

  template <class Add>
  static void residuals(Point x, Add add) {
    const int n = x.size();
    const auto product_without = [=](int skipped) {
      Vec product = 1.0;
      for (int j = 0; j < n; ++j)
        if (j != skipped) product *= x[j];
      return product;
    };
    Vec sum = -(n + 1.0);
    for (int j = 0; j < n; ++j) sum += x[j];
    for (int i = 0; i < n - 1; ++i) add(x[i] + sum, [=](int j) { return j == i ? 2.0 : 1.0; });
    add(product_without(n) - 1.0, product_without);
  }
};

// For i <= n - 4: 3 - 4 x_i, and then x_i^2 + 2 x_{i+1}^2 + 3 x_{i+2}^2 + 4 x_{i+3}^2 + 5 x_n^2
struct Bdqrtic {
  static Start start(int n) { return all(n, 1); }

  template <class Add>
  static void residuals(Point x, Add add) {
    const int n = x.size();
    for (int i = 0; i < n - 4; ++i) add(3.0 - 4.0 * x[i], [=](int j) { return j == i ? -4.0 : 0; });
    for (int i = 0; i < n - 4; ++i) {
      Vec r = 5.0 * square(x[n - 1]);
      for (int k = 0; k < 4; ++k) r += (k + 1.0) * square(x[i + k]);
      add(r, [=](int j) {
        if (j == n - 1) return 10.0 * x[j];
        return j >= i && j < i + 4 ? 2.0 * (j - i + 1) * x[j] : Vec(0.0);
      });
    }
  }
};

// r_1 = x1 - 1, and r_i = 10 (x_i - x_{i-1}^3)
struct Cube {
  static Start start(int n) { return all(n, 0.5); }

  template <class Add>
  static void residuals(Point x, Add add) {
    add(x[0] - 1.0, {1.0});
    for (int i = 1; i < x.size(); ++i) {
      add(10.0 * (x[i] - square(x[i - 1]) * x[i - 1]),
          [=](int j) { return j == i - 1 ? -30.0 * square(x[j]) : Vec(j == i ? 10.0 : 0); });
    }
  }
};

// r_i = 1400 x_i + (i - 50)^3 + the sum over j of v (sin^5 ln v + cos^5 ln v), v^2 = x_i^2 + i / j
struct Mancino {
  static Start start(int n) {
    return tabulate(n, [n](int i) { return -8.710996e-4 * residual(i, n, 0.0).value.raw[0]; });
  }

  template <class Add>
  static void residuals(Point x, Add add) {
    for (int i = 0; i < x.size(); ++i) {
      const Residual r = residual(i + 1, x.size(), x[i]);
      add(r.value, [&](int j) { return j == i ? r.slope : Vec(0.0); });
    }
  }

  struct Residual {
    Vec value, slope;
  };

  static Residual residual(double i, int n, Vec x) {
    Residual r{1400.0 * x + (i - 50) * (i - 50) * (i - 50), 1400.0};
    for (int j = 1; j <= n; ++j) {
      const Vec v = sqrt(square(x) + i / j);
      const auto [s, c] = sin_cos(log(v));
      const Vec s4 = square(square(s)), c4 = square(square(c)), wave = s4 * s + c4 * c;
      r.value += v * wave;
      r.slope += x / v * (wave + 5.0 * (s4 * c - c4 * s));
    }
    return r;
  }
};

}  // namespace monro::more_wild
