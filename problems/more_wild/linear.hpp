// Functions 1 to 3. In the suite each has m = 5 n residuals.
#pragma once

#include "problems/more_wild/function.hpp"

namespace monro::more_wild {

// r_i = x_i - 2 sum(x) / m - 1, with x_i = 0 beyond n
struct LinearFullRank {
  static Start start(int n) { return all(n, 1); }

  template <class Add>
  static void residuals(Point x, Add add) {
    const int n = x.size(), m = 5 * n;
    Vec sum = 0.0;
    for (int j = 0; j < n; ++j) sum += x[j];
    const Vec s = 2.0 * sum / m + 1.0;
    for (int i = 0; i < m; ++i)
      add(i < n ? x[i] - s : -s, [=](int j) { return (j == i ? 1 : 0) - 2.0 / m; });
  }
};

// r_i = i sum(j x_j) - 1. With zeros, the sum skips the first and last variable, r_i has i - 1 for
// i, and the last residual has 0.
template <bool WithZeros>
struct LinearRank1 {
  static Start start(int n) { return all(n, 1); }

  template <class Add>
  static void residuals(Point x, Add add) {
    const int n = x.size(), m = 5 * n;
    const auto column = [=](int j) { return WithZeros && (j == 0 || j == n - 1) ? 0.0 : j + 1; };
    Vec sum = 0.0;
    for (int j = 0; j < n; ++j) sum += column(j) * x[j];
    for (int i = 1; i <= m; ++i) {
      const double row = WithZeros ? (i - 1) % (m - 1) : i;
      add(row * sum - 1.0, [=](int j) { return row * column(j); });
    }
  }
};

}  // namespace monro::more_wild
