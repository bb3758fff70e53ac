// Functions 8, 9, 10, 17 and 18, which fit a model to measurements y.
#pragma once

#include "problems/more_wild/function.hpp"

namespace monro::more_wild {

// r_i = y_i - x1 - i / ((16 - i) x2 + min(i, 16 - i) x3)
struct Bard {
  static Start start(int n) { return all(n, 1); }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double y[] = {0.14, 0.18, 0.22, 0.25, 0.29, 0.32, 0.35, 0.39,
                                   0.37, 0.58, 0.73, 0.96, 1.34, 2.1,  4.39};
    for (int i = 1; i <= 15; ++i) {
      const double v = 16 - i, w = std::min(i, 16 - i);
      const Vec below = v * x[1] + w * x[2], ratio = i / below, slope = ratio / below;
      add(y[i - 1] - x[0] - ratio, {-1.0, v * slope, w * slope});
    }
  }
};

// r_i = y_i - x1 (u_i^2 + u_i x2) / (u_i^2 + u_i x3 + x4)
struct KowalikOsborne {
  static Start start(int /*n*/) { return {0.25, 0.39, 0.415, 0.39}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double u[] = {4, 2, 1, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625};
    static constexpr double y[] = {0.1957, 0.1947, 0.1735, 0.16,   0.0844, 0.0627,
                                   0.0456, 0.0342, 0.0323, 0.0235, 0.0246};
    for (int i = 0; i < 11; ++i) {
      const Vec below = u[i] * (u[i] + x[2]) + x[3], ratio = u[i] * (u[i] + x[1]) / below;
      const Vec scale = x[0] / below;
      add(y[i] - x[0] * ratio, {-ratio, -u[i] * scale, u[i] * scale * ratio, scale * ratio});
    }
  }
};

// r_i = x1 exp(x2 / (45 + 5 i + x3)) - y_i
struct Meyer {
  static Start start(int /*n*/) { return {0.02, 4000, 250}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double y[] = {34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744,
                                   8261,  7030,  6005,  5147,  4427,  3820,  3307,  2872};
    for (int i = 1; i <= 16; ++i) {
      const Vec below = 45.0 + 5 * i + x[2], power = x[1] / below, e = exp(power);
      const Vec slope = x[0] * e / below;
      add(x[0] * e - y[i - 1], {e, slope, -slope * power});
    }
  }
};

// r = y - x1 - x2 exp(-t x4) - x3 exp(-t x5), for t = 0, 10, ..., 320
struct Osborne1 {
  static Start start(int /*n*/) { return {0.5, 1.5, 1, 0.01, 0.02}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double y[] = {0.844, 0.908, 0.932, 0.936, 0.925, 0.908, 0.881, 0.85,  0.818,
                                   0.784, 0.751, 0.718, 0.685, 0.658, 0.628, 0.603, 0.58,  0.558,
                                   0.538, 0.522, 0.506, 0.49,  0.478, 0.467, 0.457, 0.448, 0.438,
                                   0.431, 0.424, 0.42,  0.414, 0.411, 0.406};
    // The t are evenly spaced, so the exponentials are powers of the second.
    const Vec ratio4 = exp(-10.0 * x[3]), ratio5 = exp(-10.0 * x[4]);
    Vec e4 = 1.0, e5 = 1.0;
    for (int i = 0; i < 33; ++i, e4 *= ratio4, e5 *= ratio5) {
      const double t = 10 * i;
      add(y[i] - x[0] - x[1] * e4 - x[2] * e5, {-1.0, -e4, -e5, t * x[1] * e4, t * x[2] * e5});
    }
  }
};

// r = y - x1 exp(-t x5) - the sum over k = 2, 3, 4 of x_k exp(-x_{k+4} (t - x_{k+7})^2), for
// t = 0, 0.1, ..., 6.4
struct Osborne2 {
  static Start start(int /*n*/) { return {1.3, 0.65, 0.65, 0.7, 0.6, 3, 5, 7, 2, 4.5, 5.5}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double y[] = {
        1.366, 1.191, 1.112, 1.013, 0.991, 0.885, 0.831, 0.847, 0.786, 0.725, 0.746, 0.679, 0.608,
        0.655, 0.616, 0.606, 0.602, 0.626, 0.651, 0.724, 0.649, 0.649, 0.694, 0.644, 0.624, 0.661,
        0.612, 0.558, 0.533, 0.495, 0.5,   0.423, 0.395, 0.375, 0.372, 0.391, 0.396, 0.405, 0.428,
        0.429, 0.523, 0.562, 0.607, 0.653, 0.672, 0.708, 0.633, 0.668, 0.645, 0.632, 0.591, 0.559,
        0.597, 0.625, 0.739, 0.71,  0.729, 0.72,  0.636, 0.581, 0.428, 0.292, 0.162, 0.098, 0.054};
    const Vec ratio = exp(-0.1 * x[4]);
    Vec decay = 1.0;
    for (int i = 0; i < 65; ++i, decay *= ratio) {
      const double t = i / 10.0;
      Vec r = y[i] - x[0] * decay;
      std::array<Vec, 11> slopes;
      slopes[0] = -decay;
      slopes[4] = t * x[0] * decay;
      for (int k = 1; k <= 3; ++k) {
        const Vec gap = t - x[k + 7], bell = exp(-x[k + 4] * square(gap)), term = x[k] * bell;
        r -= term;
        slopes[k] = -bell;
        slopes[k + 4] = term * square(gap);
        slopes[k + 7] = -2.0 * term * x[k + 4] * gap;
      }
      add(r, [&](int j) { return slopes[j]; });
    }
  }
};

}  // namespace monro::more_wild
