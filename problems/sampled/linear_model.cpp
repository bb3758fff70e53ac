#include "problems/sampled/linear_model.hpp"

#include <Eigen/Cholesky>

#include <cmath>

#include "engine/lanes/scalar_math.hpp"
#include "engine/options.hpp"

// Eigen's matrix-matrix products depend on the CPU's cache sizes, so none is used here.
namespace monro::sampled {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

struct LossTerms {
  double value, slope, curvature;  // in the prediction z
};

LossTerms loss_terms(Loss loss, double z, double y) {
  if (loss == Loss::squared) return {(z - y) * (z - y), 2 * (z - y), 2};
  const double margin = y * z;
  const double small = scalar::exp(-std::abs(margin));
  return {scalar::log1p(small) + std::max(-margin, 0.0),
          -y * (margin > 0 ? small : 1) / (1 + small), small / ((1 + small) * (1 + small))};
}

struct Expansion {
  double f = 0;
  VectorXd gradient;
  MatrixXd hessian;  // the lower triangle, if it was asked for
};

Expansion expand_at(const LinearModel& model, const VectorXd& w, bool with_hessian) {
  const int n = model.n();
  const int features = model.features();
  const std::int64_t rows = model.table->rows();
  Expansion at{0, VectorXd::Zero(n), with_hessian ? MatrixXd::Zero(n, n) : MatrixXd()};
  VectorXd a = VectorXd::Ones(n);
  double lost = 0;  // Kahan's compensated sum
  for (std::int64_t i = 0; i < rows; ++i) {
    const auto entry = [&, row = model.table->row(i)](int j) {
      return (row[j] - model.centre[j]) * model.scale[j];
    };
    for (int j = 0; j < features; ++j) a[j] = entry(j);
    const LossTerms terms = loss_terms(model.loss, a.dot(w), entry(features));
    const double term = terms.value - lost;
    const double sum = at.f + term;
    lost = (sum - at.f) - term;
    at.f = sum;
    at.gradient += terms.slope * a;
    for (int j = 0; with_hessian && j < n; ++j) {
      at.hessian.col(j).tail(n - j) += terms.curvature * a[j] * a.tail(n - j);
    }
  }
  at.f = at.f / static_cast<double>(rows) + model.lambda * w.head(features).squaredNorm();
  at.gradient /= static_cast<double>(rows);
  at.gradient.head(features) += 2 * model.lambda * w.head(features);
  if (with_hessian) {
    at.hessian /= static_cast<double>(rows);
    at.hessian.diagonal().head(features).array() += 2 * model.lambda;
  }
  return at;
}

// Solves H d = g with H scaled to a unit diagonal, so that the columns' units do not matter, and
// shifted a little, so that collinear columns do no harm.
class NewtonSystem {
 public:
  explicit NewtonSystem(const MatrixXd& hessian)
      : scale_(
            hessian.diagonal().unaryExpr([](double h) { return h > 0 ? 1 / std::sqrt(h) : 1; })) {
    MatrixXd scaled = scale_.asDiagonal() * hessian * scale_.asDiagonal();
    scaled.diagonal().array() += shift;
    factors_.compute(scaled);
  }

  VectorXd solve(const VectorXd& gradient) const {
    const VectorXd scaled = scale_.cwiseProduct(gradient);
    return scale_.cwiseProduct(factors_.solve(scaled));
  }
  bool regular() const { return factors_.vectorD().minCoeff() > 1000 * shift; }

 private:
  static constexpr double shift = 1e-13;

  VectorXd scale_;
  Eigen::LDLT<MatrixXd> factors_;
};

}  // namespace

// Newton's method. For the squared loss its first step is the closed form, and the next ones are
// iterative refinement with the same matrix.
Optimum minimise(const LinearModel& model) {
  constexpr int most_steps = 200;
  const bool curved = model.loss != Loss::squared;
  VectorXd w = VectorXd::Zero(model.n());
  Expansion at = expand_at(model, w, true);
  if (!std::isfinite(at.f) || !at.hessian.allFinite()) {
    throw OptionError("data", "its numbers are too large: their squares overflow");
  }
  const double first_f = at.f;
  MatrixXd hessian = at.hessian;
  NewtonSystem system(hessian);

  bool attained = false;
  for (int k = 0; k < most_steps; ++k) {
    const VectorXd step = system.solve(at.gradient);
    const double decrement = at.gradient.dot(step);  // about 2 (f - f*)
    double length = 1;
    Expansion next = expand_at(model, w - step, curved);
    // Near the minimum, rounding would decide a comparison of values.
    while (length * decrement > 1e-10 * first_f && !(next.f <= at.f - length * decrement / 4)) {
      length /= 2;
      next = expand_at(model, w - length * step, curved);
    }
    w -= length * step;
    at = std::move(next);
    if (decrement <= 1e-20 * first_f) {
      attained =
          !curved || step.norm() <= 1e-5 * (1 + w.norm());  // else w is on its way to infinity
      break;
    }
    if (curved) system = NewtonSystem(at.hessian);
  }

  hessian = MatrixXd((curved ? at.hessian : hessian).selfadjointView<Eigen::Lower>());
  return {.x = {w.data(), w.data() + w.size()},
          .f = at.f,
          .unique = attained && system.regular(),
          .hessian = {hessian.data(), hessian.data() + hessian.size()}};
}

}  // namespace monro::sampled
