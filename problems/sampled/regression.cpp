// F(w, xi) = loss(prediction, response) + lambda |w|^2, where xi is one row of a table.
#include <algorithm>
#include <utility>

#include "engine/lanes/unroll.hpp"
#include "engine/random/sampler.hpp"
#include "problems/sampled/compensated_sum.hpp"
#include "problems/sampled/makers.hpp"

namespace monro::sampled {
namespace {

struct SquaredLoss {
  static Vec value(Vec z, Vec y) { return square(z - y); }
  static Vec slope(Vec z, Vec y) { return 2 * (z - y); }
};

// log(1 + exp(-y z)) for y = -1 or 1, in a form that cannot overflow.
struct LogLoss {
  static Vec value(Vec z, Vec y) { return log1p(exp(-abs(z))) + max(0, -y * z); }
  static Vec slope(Vec z, Vec y) { return -y / (1 + exp(y * z)); }
};

template <class LossFunction>
class Regression : public SampledProblem {
 public:
  Regression(const ProblemFacts& facts, const LinearModel& model,
             std::shared_ptr<const Optimum> optimum)
      : SampledProblem(facts, {.width = model.features() + 1, .population = model.table->rows()}),
        model_(model),
        features_(model.features()),
        optimum_(std::move(optimum)) {}

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    const double* const values = model_.table->values.data();
    for (int lane = 0; lane < whole_vectors(lanes); ++lane) {
      const double* const row = values + words[lane] * xi.size();
      for (int j = 0; j < xi.size(); ++j) xi[j].lane(lane) = row[j];
    }
  }

  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const Pack p : at.packs()) {
      f[p] = LossFunction::value(prediction(at.x[p], xi[p]), xi[features_][p]) + penalty(at.x[p]);
    }
  }

  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    for (const Pack p : at.packs()) {
      const Vec slope = LossFunction::slope(prediction(at.x[p], xi[p]), xi[features_][p]);
      for (int j = 0; j < features_; ++j) {
        g[j][p] = slope * xi[j][p] + 2 * model_.lambda * at.x[j][p];
      }
      if (model_.intercept) g[features_][p] = slope;
    }
  }

 protected:
  Vec penalty(Point x) const {
    const Point weights{x.data, features_};
    return model_.lambda == 0 ? 0 : model_.lambda * dot(weights, weights);
  }

  // The level of Optimum: the prediction at the centre of the table.
  Vec level(Point x) const {
    if (!model_.intercept) return 0;
    CompensatedSum<Vec> sum;
    sum.add(x[features_]);
    sum.add(-optimum_->centre.back());
    for (int j = 0; j < features_; ++j) sum.add_product(optimum_->centre[j], x[j]);
    return sum.value();
  }

  // From the derivatives in w at a fixed level, and the derivative in the level.
  void undo_centring(Point g, Vec by_level) const {
    if (!model_.intercept) return;
    for (int j = 0; j < features_; ++j) g[j] += optimum_->centre[j] * by_level;
    g[features_] = by_level;
  }

  LinearModel model_;
  int features_;
  std::shared_ptr<const Optimum> optimum_;

 private:
  Vec prediction(Point w, Point xi) const {
    const Vec z = dot({w.data, features_}, xi);
    return model_.intercept ? z + w[features_] : z;
  }
};

class Logistic final : public Regression<LogLoss> {
 public:
  using Regression::Regression;

  void value(const Points& at, Row f) const override {
    for (const Pack p : at.packs()) {
      CompensatedSum<Vec> sum;
      for_each_row(at.x[p],
                   [&](const double* row, Vec z) { sum.add(LogLoss::value(z, row[features_])); });
      f[p] = sum.value() / static_cast<double>(sampling().population) + penalty(at.x[p]);
    }
  }
  void gradient(const Points& at, Rows g) const override {
    for (const Pack p : at.packs()) {
      Vec by_level = 0;
      for (int j = 0; j < features_; ++j) g[j][p] = 2 * model_.lambda * at.x[j][p];
      for_each_row(at.x[p], [&](const double* row, Vec z) {
        const Vec slope =
            LogLoss::slope(z, row[features_]) / static_cast<double>(sampling().population);
        by_level += slope;
        for (int j = 0; j < features_; ++j) g[j][p] += slope * (row[j] - optimum_->centre[j]);
      });
      undo_centring(g[p], by_level);
    }
  }

 private:
  template <class Use>
  void for_each_row(Point x, Use use) const {
    const Vec at_centre = level(x);
    for (std::int64_t i = 0; i < sampling().population; ++i) {
      const double* const row = model_.table->row(i).data();
      Vec z = at_centre;
      for (int j = 0; j < features_; ++j) z += x[j] * (row[j] - optimum_->centre[j]);
      use(row, z);
    }
  }
};

// f = f* + |R (v - v*)|^2 needs no pass over the rows.
class Ridge final : public Regression<SquaredLoss> {
 public:
  using Regression::Regression;

  void value(const Points& at, Row f) const override {
    const RowBuffer u = RowBuffer::uninitialised(at.x.size());
    residuals(at, u.rows());
    for (const Pack p : at.packs()) f[p] = optimum_->f + dot(u.rows()[p], u.rows()[p]);
  }
  void gradient(const Points& at, Rows g) const override {
    const int n = at.x.size();
    const RowBuffer u = RowBuffer::uninitialised(n);
    residuals(at, u.rows());
    for (const Pack p : at.packs()) {
      const auto partial = [&](int j) {
        Vec sum = 0;
        for (int i = 0; i <= j; ++i) sum += optimum_->root[i * n + j] * u.rows()[i][p];
        return 2 * sum;
      };
      for (int j = 0; j < features_; ++j) g[j][p] = partial(j + n - features_);
      undo_centring(g[p], partial(0));
    }
  }

 private:
  // R (v - v*), in place, since R is upper triangular.
  void residuals(const Points& at, Rows u) const {
    const int n = u.size();
    for (const Pack p : at.packs()) {
      u[0][p] = level(at.x[p]);
      for (int j = 0; j < features_; ++j) u[j + n - features_][p] = at.x[j][p];
      for (int j = 0; j < n; ++j) u[j][p] -= optimum_->v[j];
    }
    for (int i = 0; i < n; ++i) {
      const double* const root = &optimum_->root[static_cast<std::size_t>(i) * n + i];
      sum_over_rows(
          n - i, at.lanes, [&](int j, Pack p) { return root[j] * u[i + j][p]; },
          [&](Pack p, Vec sum) { u[i][p] = sum; });
    }
  }
};

}  // namespace

template <class Target>
ProblemPointer make_regression(Target, const ProblemFacts& facts, const LinearModel& model,
                               const std::shared_ptr<const Optimum>& optimum) {
  static_assert(is_compiled_here<Target>);
  if (model.loss == Loss::squared) return std::make_shared<Ridge>(facts, model, optimum);
  return std::make_shared<Logistic>(facts, model, optimum);
}

template ProblemPointer make_regression(ThisTarget, const ProblemFacts&, const LinearModel&,
                                        const std::shared_ptr<const Optimum>&);

}  // namespace monro::sampled
