// F(w, xi) = loss(prediction, response) + lambda |w|^2, where xi is one row of a table.
#include <algorithm>
#include <array>
#include <type_traits>
#include <utility>
#include <vector>

#include "problems/sampled/compensated_sum.hpp"
#include "problems/sampled/losses.hpp"
#include "problems/sampled/makers.hpp"
#include "problems/sampled/row_adder.hpp"
#include "problems/sampled/row_block.hpp"

namespace monro::sampled {
namespace {

template <class Loss>
class Regression : public SampledProblem {
 public:
  Regression(const ProblemFacts& facts, const LinearModel& model,
             std::shared_ptr<const Optimum> optimum, bool reshuffled)
      : SampledProblem(facts, {.width = model.features() + 1,
                               .population = model.table->rows(),
                               .source = model.table.get(),
                               .pure = true,
                               .closed_form = std::is_same_v<Loss, SquaredLoss>,
                               .together = model.features() < 64 ? 32 : 8,
                               .reshuffled = reshuffled}),
        model_(model),
        features_(model.features()),
        optimum_(std::move(optimum)) {}

  [[gnu::flatten]] void make_block(const std::uint64_t* words, int count, int lanes,
                                   Rows block) const override {
    const double* const table = model_.table->values.data();
    const auto row = [&](int i, std::ptrdiff_t lane) {
      return table + words[i * batch_capacity + lane] * (features_ + 1);
    };
    const std::size_t start_of_row = std::min(features_ + 4, 32) * sizeof(double);
    for (const Pack p : Packs{lanes}) {
      const std::ptrdiff_t next = p.first + vec_width < lanes ? p.first + vec_width : 0;
      rows_of(p, block, count).fill([&](int i) {
        std::array<const double*, vec_width> rows;
        unrolled<vec_width>([&](int lane) {
          rows[lane] = row(i, p.first + lane);
          prefetch(row(i, next + lane), start_of_row);
        });
        return [rows](int j) { return entries_at(rows.data(), j); };
      });
    }
  }

  [[gnu::flatten]] void sum_values(const Points& at, Rows block, int count, Row f) const override {
    for (const Pack p : at.packs()) {
      if (!at.wants(p)) continue;
      const Point x = at.x[p];
      f[p] = rows_of(p, block, count).template sum_of_losses<Loss>(x, intercept(x)) +
             count * penalty(x);
    }
  }

  [[gnu::flatten]] void sum_gradients(const Points& at, Rows block, int count,
                                      Rows g) const override {
    const Vec weight = 2 * model_.lambda * count;
    for (const Pack p : at.packs()) {
      if (!at.wants(p)) continue;
      const Point x = at.x[p];
      for (int j = 0; j < features_; ++j) {
        g[j][p] = weight * x[j];
        __builtin_prefetch(&x[j] + 8 / vec_width);  // for the next packs
        __builtin_prefetch(&g[j][p] + 8 / vec_width);
      }
      const Vec by_intercept =
          rows_of(p, block, count).template add_gradient<Loss>(x, intercept(x), g[p]);
      if (model_.intercept) g[features_][p] = by_intercept;
    }
  }

  void make_samples(const std::uint64_t* words, int lanes, Rows xi) const override {
    make_block(words, 1, lanes, xi);
  }
  void value_given(const Points& at, Rows xi, Row f) const override { sum_values(at, xi, 1, f); }
  void gradient_given(const Points& at, Rows xi, Rows g) const override {
    sum_gradients(at, xi, 1, g);
  }
  std::unique_ptr<TermAdder> make_adder() const override {
    return std::make_unique<RowAdder<Loss>>(model_);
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
  Vec intercept(Point x) const { return model_.intercept ? x[features_] : 0; }
  RowBlock<Vec> rows_of(Pack p, Rows block, int count) const {
    return {reinterpret_cast<Vec*>(block.data + p.first * count * (features_ + 1)), count,
            features_};
  }
};

class Logistic final : public Regression<LogLoss> {
 public:
  using Regression::Regression;

  [[gnu::flatten]] void value(const Points& at, Row f) const override {
    std::array<CompensatedSum<Vec>, batch_capacity / vec_width> sums;
    for_each_centred_block(at, [&](const RowBlock<double>& block, Pack p, Vec level) {
      sums[p.first / vec_width].add(block.sum_of_losses<LogLoss>(at.x[p], level));
    });
    for (const Pack p : at.packs())
      f[p] = sums[p.first / vec_width].value() / rows() + penalty(at.x[p]);
  }

  void gradient(const Points& at, Rows g) const override {
    const RowBuffer buffer(features_ + 1);
    const Rows sums = buffer.rows();
    for_each_centred_block(at, [&](const RowBlock<double>& block, Pack p, Vec level) {
      sums[features_][p] += block.add_gradient<LogLoss>(at.x[p], level, sums[p]);
    });
    for (const Pack p : at.packs()) {
      for (int j = 0; j < features_; ++j)
        g[j][p] = sums[j][p] / rows() + 2 * model_.lambda * at.x[j][p];
      undo_centring(g[p], sums[features_][p] / rows());
    }
  }

 private:
  double rows() const { return static_cast<double>(sampling().population); }

  template <class Use>
  void for_each_centred_block(const Points& at, Use use) const {
    constexpr int block_rows = 128;
    std::array<Vec, batch_capacity / vec_width> levels;
    for (const Pack p : at.packs()) levels[p.first / vec_width] = level(at.x[p]);
    std::vector<double> entries(static_cast<std::size_t>(block_rows) * (features_ + 1));
    const double* const centre = optimum_->centre.data();
    for (std::int64_t first = 0; first < sampling().population; first += block_rows) {
      const auto count =
          static_cast<int>(std::min<std::int64_t>(block_rows, sampling().population - first));
      const RowBlock<double> block{entries.data(), count, features_};
      block.fill([&](int i) {
        return [centre, row = model_.table->row(first + i).data()](int j) {
          return row[j] - centre[j];
        };
      });
      for (const Pack p : at.packs())
        if (at.wants(p)) use(block, p, levels[p.first / vec_width]);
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
                               const std::shared_ptr<const Optimum>& optimum, bool reshuffled) {
  static_assert(is_compiled_here<Target>);
  if (model.loss == Loss::squared)
    return std::make_shared<Ridge>(facts, model, optimum, reshuffled);
  return std::make_shared<Logistic>(facts, model, optimum, reshuffled);
}

template ProblemPointer make_regression(ThisTarget, const ProblemFacts&, const LinearModel&,
                                        const std::shared_ptr<const Optimum>&, bool);

}  // namespace monro::sampled
