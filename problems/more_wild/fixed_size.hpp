// Functions 7, 13, 14 and 22, each of one dimension.
#pragma once

#include "problems/more_wild/function.hpp"

namespace monro::more_wild {

struct FreudensteinRoth {
  static Start start(int /*n*/) { return {0.5, -2}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    const Vec b = x[1];
    add(x[0] - 13.0 + ((5.0 - b) * b - 2.0) * b, {1.0, (10.0 - 3.0 * b) * b - 2.0});
    add(x[0] - 29.0 + ((1.0 + b) * b - 14.0) * b, {1.0, (2.0 + 3.0 * b) * b - 14.0});
  }
};

// r_i = 2 + 2 i - exp(i x1) - exp(i x2)
struct JennrichSampson {
  static Start start(int /*n*/) { return {0.3, 0.4}; }

  template <class Add>
  static void residuals(Point x, Add add) {
    const Vec ratio1 = exp(x[0]), ratio2 = exp(x[1]);
    Vec e1 = ratio1, e2 = ratio2;
    for (int i = 1; i <= 10; ++i, e1 *= ratio1, e2 *= ratio2)
      add(2.0 + 2 * i - e1 - e2, {-i * e1, -i * e2});
  }
};

// r = (x1 + t x2 - exp t)^2 + (x3 + x4 sin t - cos t)^2, for t = 0.2, 0.4, ..., 4
class BrownDennis {
 public:
  static Start start(int /*n*/) { return {25, 5, -5, -1}; }

  explicit BrownDennis(int /*n*/) {
    for (int i = 0; i < 20; ++i) {
      const double t = (i + 1) / 5.0;
      nodes_[i] = {t, scalar::exp(t), scalar::sin(t), scalar::cos(t)};
    }
  }

  template <class Add>
  void residuals(Point x, Add add) const {
    for (const auto& [t, exp_t, sin_t, cos_t] : nodes_) {
      const Vec a = x[0] + t * x[1] - exp_t, b = x[2] + sin_t * x[3] - cos_t;
      add(square(a) + square(b), {2.0 * a, 2 * t * a, 2.0 * b, 2 * sin_t * b});
    }
  }

 private:
  std::array<std::array<double, 4>, 20> nodes_{};
};

// The real and imaginary parts of a z^k + b w^k - c_k for k = 0 to 3, with the complex numbers
// a = x1 + i x3, b = x2 + i x4, z = x5 + i x7 and w = x6 + i x8.
struct Heart8 {
  static Start start(int /*n*/) { return {-0.3, -0.39, 0.3, -0.344, -1.2, 2.69, 1.59, -1.5}; }

  struct Complex {
    Vec re, im;

    Complex operator*(const Complex& other) const {
      return {re * other.re - im * other.im, re * other.im + im * other.re};
    }
  };

  template <class Add>
  static void residuals(Point x, Add add) {
    static constexpr double c[4][2] = {{-0.69, -0.044}, {-1.57, -1.31}, {-2.65, 2}, {-12.6, 9.48}};
    const Complex a{x[0], x[2]}, b{x[1], x[3]}, z{x[4], x[6]}, w{x[5], x[7]};
    Complex zk{1.0, 0.0}, wk = zk, by_z{0.0, 0.0}, by_w = by_z;  // by_z = k a z^(k-1)
    for (int k = 0; k < 4; ++k) {
      const Complex left = a * zk, right = b * wk, next{k + 1.0, 0.0};
      add(left.re + right.re - c[k][0],
          {zk.re, wk.re, -zk.im, -wk.im, by_z.re, by_w.re, -by_z.im, -by_w.im});
      add(left.im + right.im - c[k][1],
          {zk.im, wk.im, zk.re, wk.re, by_z.im, by_w.im, by_z.re, by_w.re});
      by_z = next * left;
      by_w = next * right;
      zk = zk * z;
      wk = wk * w;
    }
  }
};

}  // namespace monro::more_wild
