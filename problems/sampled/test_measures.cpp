#include "problems/sampled/test_measures.hpp"

#include <cmath>

#include "engine/lanes/unroll.hpp"
#include "problems/sampled/column_scales.hpp"
#include "problems/sampled/compensated_sum.hpp"
#include "problems/sampled/makers.hpp"
#include "problems/sampled/triangle.hpp"

namespace monro::sampled {
namespace {

std::vector<double> centre_of(const DataTable& table, bool about_means) {
  std::vector<double> centre;
  for (const ColumnScale& column : column_scales(table, about_means))
    centre.push_back(column.centre);
  return centre;
}

// With R the factor of the rows (1, a - centre), it is |R (level, w, -1)|^2, which takes no pass
// over them. Unlike the form of Ridge it needs no minimiser, which a small test set lacks.
class MeanSquaredError final : public Problem {
 public:
  MeanSquaredError(const LinearModel& model, Simd simd)
      : Problem({.n = model.n()}),
        features_(model.features()),
        centre_(centre_of(*model.table, true)),
        root_(features_ + 2, simd) {
    const double weight = 1 / std::sqrt(static_cast<double>(model.table->rows()));
    std::vector<double> entries(features_ + 2, 1.0);
    for (std::int64_t i = 0; i < model.table->rows(); ++i) {
      const std::span<const double> row = model.table->row(i);
      for (int j = 0; j <= features_; ++j) entries[j + 1] = row[j] - centre_[j];
      root_.add_row(entries, weight);
    }
    root_.finish();
  }

  void value(const Points& at, Row f) const override {
    const RowBuffer buffer = RowBuffer::uninitialised(features_ + 2);
    const Rows u = buffer.rows();
    for (const Pack p : at.packs()) {
      CompensatedSum<Vec> level;
      if (facts().n > features_) level.add(at.x[features_][p]);
      level.add(-centre_.back());
      for (int j = 0; j < features_; ++j) level.add_product(centre_[j], u[j + 1][p] = at.x[j][p]);
      u[0][p] = level.value();
      u[features_ + 1][p] = -1;
      f[p] = 0;
    }
    for (int i = 0; i < u.size(); ++i) {
      sum_over_rows(
          u.size() - i, at.lanes, [&](int j, Pack p) { return root_(i, i + j) * u[i + j][p]; },
          [&](Pack p, Vec sum) { f[p] += square(sum); });
    }
  }

 private:
  int features_;
  std::vector<double> centre_;
  Triangle root_;
};

// The share of rows in the wrong class. A prediction of 0 stands for y = -1, as in scikit-learn.
class ErrorRate final : public Problem {
 public:
  explicit ErrorRate(const LinearModel& model) : Problem({.n = model.n()}), model_(model) {}

  void value(const Points& at, Row f) const override {
    const std::int64_t rows = model_.table->rows();
    const int features = model_.features();
    for (const Pack p : at.packs()) f[p] = 0;
    for (std::int64_t i = 0; i < rows; ++i) {
      const double* const row = model_.table->row(i).data();
      const double if_positive = row[features] > 0 ? 0 : 1;
      sum_over_rows(
          features, at.lanes, [&](int j, Pack p) { return row[j] * at.x[j][p]; },
          [&](Pack p, Vec z) {
            if (model_.intercept) z += at.x[features][p];
            f[p] += select(z > 0, if_positive, select(z <= 0, 1 - if_positive, z));  // or NaN
          });
    }
    for (const Pack p : at.packs()) f[p] = f[p] / static_cast<double>(rows);
  }

 private:
  LinearModel model_;
};

}  // namespace

template <class Target>
std::vector<ProblemMeasure> make_test_measures(Target target, const LinearModel& model, Simd simd) {
  static_assert(is_compiled_here<Target>);
  const std::vector<std::string> names = test_measure_names(model.loss);
  if (model.loss == Loss::squared)
    return {{names[0], std::make_shared<MeanSquaredError>(model, simd)}};
  const auto centred = std::make_shared<Optimum>();
  centred->centre = centre_of(*model.table, model.intercept);
  centred->centre.back() = 0;
  const ProblemFacts facts{.n = model.n(), .samples_per_measurement = 1};
  return {{names[0], make_regression(target, facts, model, centred)},
          {names[1], std::make_shared<ErrorRate>(model)}};
}

template std::vector<ProblemMeasure> make_test_measures(ThisTarget, const LinearModel&, Simd);

}  // namespace monro::sampled
