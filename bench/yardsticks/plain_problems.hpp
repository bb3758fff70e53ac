// The test functions as one would write them for a single run. Each returns f and, when asked,
// the gradient from the same pass.
#pragma once

#include <Eigen/Dense>

#include <array>
#include <cmath>
#include <map>
#include <numbers>
#include <string>

namespace yardstick {

using Vector = Eigen::VectorXd;
using Function = double (*)(const Vector& x, Vector* gradient);
using std::numbers::pi;

inline double sq(double value) { return value * value; }

// Adds the square of a residual with the given slopes.
template <std::size_t N>
void add_residual(double& f, Vector* g, double residual, const std::array<double, N>& slopes) {
  f += residual * residual;
  if (g == nullptr) return;
  for (std::size_t j = 0; j < N; ++j) (*g)[j] += 2 * residual * slopes[j];
}

inline double gaussian(const Vector& x, Vector* g) {
  constexpr std::array y{0.0009, 0.0044, 0.0175, 0.0540, 0.1295, 0.2420, 0.3521, 0.3989};
  double f = 0;
  for (int i = 0; i < 15; ++i) {
    const double d = (7 - i) / 2.0 - x[2], e = std::exp(-x[1] * d * d / 2);
    add_residual<3>(f, g, x[0] * e - y[std::min(i, 14 - i)],
                    {e, -x[0] * e * d * d / 2, x[0] * e * x[1] * d});
  }
  return f;
}

inline double box3d(const Vector& x, Vector* g) {
  static const Vector t = Vector::LinSpaced(10, 0.1, 1);
  static const Vector c = (-t.array()).exp() - (-10 * t.array()).exp();
  double f = 0;
  for (int i = 0; i < 10; ++i) {
    const double u = std::exp(-t[i] * x[0]), v = std::exp(-t[i] * x[1]);
    add_residual<3>(f, g, u - v - x[2] * c[i], {-t[i] * u, t[i] * v, -c[i]});
  }
  return f;
}

inline double variably_dimensioned(const Vector& x, Vector* g) {
  const auto j = Vector::LinSpaced(x.size(), 1, x.size()).array();
  const double s = (j * (x.array() - 1)).sum();
  if (g != nullptr) *g = 2 * (x.array() - 1) + j * (2 * s + 4 * s * s * s);
  return (x.array() - 1).square().sum() + sq(s) + sq(sq(s));
}

inline double watson4(const Vector& x, Vector* g) {
  double f = 0;
  for (int i = 1; i <= 29; ++i) {
    const double t = i / 29.0, p = x[0] + t * (x[1] + t * (x[2] + t * x[3]));
    add_residual<4>(f, g, x[1] + t * (2 * x[2] + 3 * t * x[3]) - p * p - 1,
                    {-2 * p, 1 - 2 * p * t, t * (2 - 2 * p * t), t * t * (3 - 2 * p * t)});
  }
  add_residual<1>(f, g, x[0], {1});
  add_residual<2>(f, g, x[1] - sq(x[0]) - 1, {-2 * x[0], 1});
  return f;
}

inline double penalty1(const Vector& x, Vector* g) {
  const double excess = x.squaredNorm() - 0.25;
  if (g != nullptr) *g = 2e-5 * (x.array() - 1) + 4 * excess * x.array();
  return 1e-5 * (x.array() - 1).square().sum() + sq(excess);
}

inline double penalty2_4(const Vector& x, Vector* g) {
  static const Eigen::Array4d level = Eigen::Array4d(0.1, 0.2, 0.3, 0.4).exp();
  const Eigen::Array4d e = (x.array() / 10).exp(), weight(4, 3, 2, 1);
  const double excess = (weight * x.array().square()).sum() - 1;
  double f = sq(excess);
  if (g != nullptr) *g = 4 * excess * weight * x.array();
  add_residual<1>(f, g, x[0] - 0.2, {1});
  for (int i = 1; i < 4; ++i) {
    const double pair = e[i] + e[i - 1] - level[i] - level[i - 1], own = e[i] - 1 / level[0];
    f += 1e-5 * (sq(pair) + sq(own));
    if (g == nullptr) continue;
    (*g)[i] += 2e-6 * (pair + own) * e[i];
    (*g)[i - 1] += 2e-6 * pair * e[i - 1];
  }
  return f;
}

inline double trigonometric10(const Vector& x, Vector* g) {
  using Array = Eigen::Array<double, 10, 1>;
  const Array c = x.array().cos(), s = x.array().sin(), i = Array::LinSpaced(1, 10);
  const Array r = 10 - c.sum() + i * (1 - c) - s;
  if (g != nullptr) *g = 2 * (r.sum() * s + r * (i * s - c));
  return r.square().sum();
}

inline double beale(const Vector& x, Vector* g) {
  double f = 0, power = 1, i = 1;
  for (const double y : {1.5, 2.25, 2.625}) {
    add_residual<2>(f, g, y - x[0] * (1 - power * x[1]), {power * x[1] - 1, x[0] * i++ * power});
    power *= x[1];
  }
  return f;
}

inline double chebyquad10(const Vector& x, Vector* g) {
  using Array = Eigen::Array<double, 10, 1>;
  const Array z = 2 * x.array() - 1;
  Array before = Array::Ones(), now = z, slope_before = Array::Zero(), slope = Array::Constant(2);
  double f = 0;
  for (int i = 1; i <= 10; ++i) {
    const double r = now.mean() + (i % 2 == 0 ? 1.0 / (i * i - 1) : 0);
    f += r * r;
    if (g != nullptr) g->array() += 0.2 * r * slope;
    slope_before = 4 * now + 2 * z * slope - slope_before;
    before = 2 * z * now - before;
    slope.swap(slope_before);
    now.swap(before);
  }
  return f;
}

inline double gregory_karney4(const Vector& x, Vector* g) {
  const Eigen::Vector4d ax(x[0] - x[1], 2 * x[1] - x[0] - x[2], 2 * x[2] - x[1] - x[3],
                           2 * x[3] - x[2]);
  if (g != nullptr) *g = 2 * (ax - Eigen::Vector4d::UnitX());
  return x.dot(ax) - 2 * x[0];
}

inline double hilbert4(const Vector& x, Vector* g) {
  static const Eigen::Matrix4d h = Eigen::Matrix4d::NullaryExpr(
      [](Eigen::Index i, Eigen::Index j) { return 1.0 / (i + j + 1); });
  const Eigen::Vector4d hx = h * x;
  if (g != nullptr) *g = 2 * hx;
  return x.dot(hx);
}

inline double dejong1(const Vector& x, Vector* g) {
  if (g != nullptr) *g = 2 * x;
  return x.squaredNorm();
}

inline double branin(const Vector& x, Vector* g) {
  constexpr double b = 5.1 / (4 * pi * pi), c = 5 / pi, wave = 10 * (1 - 1 / (8 * pi));
  double f = wave * std::cos(x[0]) + 10;
  if (g != nullptr) (*g)[0] = -wave * std::sin(x[0]);
  add_residual<2>(f, g, x[1] - b * sq(x[0]) + c * x[0] - 6, {c - 2 * b * x[0], 1});
  return f;
}

inline double colville(const Vector& x, Vector* g) {
  const double u = x[1] - sq(x[0]), v = x[3] - sq(x[2]), p = x[1] - 1, q = x[3] - 1;
  if (g != nullptr) {
    *g << -400 * x[0] * u - 2 * (1 - x[0]), 200 * u + 20.2 * p + 19.8 * q,
        -360 * x[2] * v - 2 * (1 - x[2]), 180 * v + 20.2 * q + 19.8 * p;
  }
  return 100 * sq(u) + sq(1 - x[0]) + 90 * sq(v) + sq(1 - x[2]) + 10.1 * (p * p + q * q) +
         19.8 * p * q;
}

inline double powell3d(const Vector& x, Vector* g) {
  const double d = x[0] - x[1], bump = 1 / (1 + d * d), angle = pi * x[1] * x[2] / 2;
  const double ratio = (x[0] + x[2]) / x[1], e = std::exp(-sq(ratio + 2));
  if (g != nullptr) {
    const double u = 2 * d * sq(bump), v = pi / 2 * std::cos(angle), w = 2 * (ratio + 2) * e / x[1];
    *g << u + w, -u - v * x[2] - w * ratio, w - v * x[1];
  }
  return 3 - bump - std::sin(angle) - e;
}

inline double himmelblau(const Vector& x, Vector* g) {
  double f = 0;
  add_residual<2>(f, g, sq(x[0]) + x[1] - 11, {2 * x[0], 1});
  add_residual<2>(f, g, x[0] + sq(x[1]) - 7, {1, 2 * x[1]});
  return f;
}

inline double fletcher_powell(const Vector& x, Vector* g) {
  const double squared = sq(x[0]) + sq(x[1]), radius = std::sqrt(squared), k = 50 / (pi * squared);
  const double turn = std::atan(x[1] / x[0]) / (2 * pi) + (x[0] < 0 ? 0.5 : 0);
  double f = 0;
  add_residual<3>(f, g, 10 * (x[2] - 10 * turn), {k * x[1], -k * x[0], 10});
  add_residual<2>(f, g, 10 * (radius - 1), {10 * x[0] / radius, 10 * x[1] / radius});
  add_residual<3>(f, g, x[2], {0, 0, 1});
  return f;
}

inline double biggs_exp6(const Vector& x, Vector* g) {
  static const Eigen::ArrayXd t = Eigen::ArrayXd::LinSpaced(13, 0.1, 1.3);
  static const Eigen::ArrayXd y = (-t).exp() - 5 * (-10 * t).exp() + 3 * (-4 * t).exp();
  double f = 0;
  for (int i = 0; i < 13; ++i) {
    const double u = std::exp(-t[i] * x[0]), v = std::exp(-t[i] * x[1]), w = std::exp(-t[i] * x[4]);
    add_residual<6>(f, g, x[2] * u - x[3] * v + x[5] * w - y[i],
                    {-t[i] * x[2] * u, t[i] * x[3] * v, u, -v, -t[i] * x[5] * w, w});
  }
  return f;
}

template <bool Weighted>
double strictly_convex(const Vector& x, Vector* g) {
  double f = 0;
  for (Eigen::Index j = 0; j < x.size(); ++j) {
    const double weight = Weighted ? (j + 1) / 10.0 : 1, e = std::exp(x[j]);
    f += weight * (e - x[j]);
    if (g != nullptr) (*g)[j] = weight * (e - 1);
  }
  return f;
}

inline double rosenbrock(const Vector& x, Vector* g) {
  double f = 0;
  for (Eigen::Index i = 0; i < x.size(); i += 2) {
    const double u = x[i + 1] - sq(x[i]), v = 1 - x[i];
    f += 100 * u * u + v * v;
    if (g != nullptr) g->segment<2>(i) << -400 * x[i] * u - 2 * v, 200 * u;
  }
  return f;
}

// Only derivative-free methods are timed on it.
inline double nesterov(const Vector& x, Vector* /*g*/) {
  const Eigen::Index m = x.size() - 1;
  return (sq(x[0]) + (x.tail(m) - x.head(m)).squaredNorm() + sq(x[m])) / 2 - x[0];
}

// The gradient must come in as zero.
inline Function function_named(const std::string& name) {
  static const std::map<std::string, Function> functions{
      {"gaussian", gaussian},
      {"box3d", box3d},
      {"variably_dimensioned", variably_dimensioned},
      {"watson", watson4},
      {"penalty1", penalty1},
      {"penalty2", penalty2_4},
      {"trigonometric", trigonometric10},
      {"beale", beale},
      {"chebyquad", chebyquad10},
      {"gregory_karney", gregory_karney4},
      {"hilbert", hilbert4},
      {"dejong1", dejong1},
      {"branin", branin},
      {"colville", colville},
      {"powell3d", powell3d},
      {"himmelblau", himmelblau},
      {"fletcher_powell", fletcher_powell},
      {"biggs_exp6", biggs_exp6},
      {"strictly_convex1", strictly_convex<false>},
      {"strictly_convex2", strictly_convex<true>},
      {"rosenbrock", rosenbrock},
      {"nesterov", nesterov}};
  return functions.at(name);
}

}  // namespace yardstick
