// F(w, xi) = loss(prediction, response) + lambda |w|^2, where xi is one row of a table.
#include <algorithm>
#include <utility>

#include "engine/random/sampler.hpp"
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
  Regression(const ProblemFacts& facts, const LinearModel& model)
      : SampledProblem(facts, {.width = model.features() + 1, .population = model.table->rows()}),
        model_(model),
        features_(model.features()) {}

  void value(const Points& at, Row f) const override {
    mean_over_rows(at, {f.data, 1}, [&](Rows xi, Rows term) { value_given(at, xi, term[0]); });
  }
  void gradient(const Points& at, Rows g) const override {
    mean_over_rows(at, g, [&](Rows xi, Rows term) { gradient_given(at, xi, term); });
  }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    const double* const values = model_.table->values.data();
    for (int lane = 0; lane < whole_vectors(lanes); ++lane) {
      const double* const row = values + words[lane] * xi.size();
      for (int j = 0; j < xi.size(); ++j) xi[j].lane(lane) = row[j];
    }
    for (int j = 0; j < xi.size(); ++j) {
      for (const Pack p : Packs{lanes}) xi[j][p] = (xi[j][p] - model_.centre[j]) * model_.scale[j];
    }
  }

  void value_given(const Points& at, Rows xi, Row f) const override {
    for (const Pack p : at.packs()) {
      const Point weights = at.x.slice(0, features_)[p];
      f[p] = LossFunction::value(prediction(at.x[p], xi[p]), xi[features_][p]) +
             model_.lambda * dot(weights, weights);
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

 private:
  Vec prediction(Point w, Point xi) const {
    const Vec z = dot({w.data, features_}, xi);
    return model_.intercept ? z + w[features_] : z;
  }

  // Sums in blocks, which keeps the rounding error of a million terms small.
  template <class Evaluate>
  void mean_over_rows(const Points& at, Rows mean, Evaluate evaluate) const {
    constexpr std::int64_t block = 1024;
    const std::int64_t rows = sampling().population;
    const RowBuffer xi(features_ + 1), term(mean.size()), part(mean.size());
    const auto each = [&](auto update) {
      for (int i = 0; i < mean.size(); ++i) {
        for (const Pack p : at.packs()) update(mean[i][p], part.rows()[i][p], term.rows()[i][p]);
      }
    };
    each([](Vec& total, Vec&, Vec) { total = 0; });
    for (std::int64_t first = 0; first < rows; first += block) {
      for (std::int64_t index = first; index < std::min(first + block, rows); ++index) {
        const std::span<const double> row = model_.table->row(index);
        for (int j = 0; j <= features_; ++j) {
          const Vec entry = (row[j] - model_.centre[j]) * model_.scale[j];
          for (const Pack p : at.packs()) xi.rows()[j][p] = entry;
        }
        evaluate(xi.rows(), term.rows());
        each([](Vec&, Vec& sum, Vec value) { sum += value; });
      }
      each([](Vec& total, Vec& sum, Vec) { total += std::exchange(sum, 0); });
    }
    each([&](Vec& total, Vec&, Vec) { total /= static_cast<double>(rows); });
  }

  LinearModel model_;
  int features_;
};

// f(w) = f* + (w - w*)' H (w - w*) / 2 needs no pass over the rows.
class Ridge final : public Regression<SquaredLoss> {
 public:
  Ridge(const ProblemFacts& facts, const LinearModel& model, Optimum optimum)
      : Regression(facts, model), optimum_(std::move(optimum)) {}

  void value(const Points& at, Row f) const override {
    for (const Pack p : at.packs()) {
      Vec sum = 0;
      for (int i = 0; i < at.x.size(); ++i) {
        sum += (at.x[i][p] - optimum_.x[i]) * partial(at.x[p], i);
      }
      f[p] = optimum_.f + max(0, sum / 2);
    }
  }
  void gradient(const Points& at, Rows g) const override {
    for (const Pack p : at.packs()) {
      for (int i = 0; i < g.size(); ++i) g[i][p] = partial(at.x[p], i);
    }
  }

 private:
  Vec partial(Point w, int i) const {
    Vec sum = 0;
    for (int j = 0; j < w.size(); ++j) {
      sum += optimum_.hessian[i * w.size() + j] * (w[j] - optimum_.x[j]);
    }
    return sum;
  }

  Optimum optimum_;
};

}  // namespace

template <class Target>
ProblemPointer make_regression(Target, const ProblemFacts& facts, const LinearModel& model,
                               const Optimum& optimum) {
  static_assert(is_compiled_here<Target>);
  if (model.loss == Loss::squared) return std::make_shared<Ridge>(facts, model, optimum);
  return std::make_shared<Regression<LogLoss>>(facts, model);
}

template ProblemPointer make_regression(ThisTarget, const ProblemFacts&, const LinearModel&,
                                        const Optimum&);

}  // namespace monro::sampled
