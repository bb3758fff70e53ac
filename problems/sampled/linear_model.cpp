#include "problems/sampled/linear_model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

#include "engine/lanes/scalar_math.hpp"
#include "engine/options.hpp"
#include "problems/sampled/column_scales.hpp"
#include "problems/sampled/compensated_sum.hpp"
#include "problems/sampled/triangle.hpp"

namespace monro::sampled {
namespace {

using Numbers = std::vector<double>;

constexpr double unit_roundoff = std::numeric_limits<double>::epsilon() / 2;

double inner(const Numbers& a, const Numbers& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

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

// Newton's method in the variables v of Optimum, each scaled so that its column is about 1 in size.
// For the squared loss the first step is the closed form, and the next ones refine it.
class Fit {
 public:
  Fit(const LinearModel& model, Simd simd)
      : model_(model), simd_(simd), rows_(static_cast<double>(model.table->rows())) {
    if (model.intercept) columns_.push_back({.spread = 1, .size = 1});
    const std::vector<ColumnScale> scales = column_scales(*model.table, model.intercept);
    for (int j = 0; j <= model.features(); ++j) {
      const double size = std::abs(scales[j].centre) + scales[j].spread;
      if (!std::isfinite(size * size)) {
        throw OptionError("data", "its numbers are too large: their squares overflow");
      }
      centre_.push_back(scales[j].centre);
      if (j == model.features()) break;
      const double typical = std::max({scales[j].spread, std::sqrt(model.lambda), 1e-300});
      const double unit = std::ldexp(1.0, -std::ilogb(scales[j].spread > 0 ? typical : 1));
      columns_.push_back({fmt::format("'{}'", model.table->names[j]), unit, scales[j].spread * unit,
                          size * unit, model.lambda * unit * unit});
    }
    if (model.loss == Loss::logistic) centre_.back() = 0;
  }

  Optimum optimum() {
    constexpr int most_steps = 200;
    const bool curved = model_.loss == Loss::logistic;
    Expansion at = expand_at(Numbers(columns_.size()));
    const double first_f = at.f;
    Triangle root = hessian_root(at, true);

    double decrement = infinity;  // about 2 (f - f*)
    double moved = 0;             // the most that a prediction did in the last step
    for (int k = 0; k < most_steps; ++k) {
      if (curved && at.separates && model_.lambda == 0) return without_minimiser(0);
      if (curved && moved > 0.01) root = hessian_root(at, false);
      const Numbers step = root.solve(at.gradient);
      const double last_decrement = std::exchange(decrement, inner(at.gradient, step));
      // Near the minimum, rounding would decide a comparison of values.
      const double visible = curved ? 1e-10 * at.f : infinity;
      if (decrement <= visible && decrement > 0.9 * last_decrement) break;

      double length = 1;
      Expansion next = expand_after(at, step, length);
      while (length * decrement > visible && !(next.f <= at.f - length * decrement / 4)) {
        next = expand_after(at, step, length /= 2);
      }
      if (!(next.f <= at.f + visible)) break;
      moved = 0;
      for (std::size_t i = 0; i < at.z.size(); ++i) {
        moved = std::max(moved, std::abs(next.z[i] - at.z[i]));
      }
      at = std::move(next);
      if (decrement <= 1e-28 * at.f) break;
    }
    // On the way to infinity, each step moves some prediction by about 1.
    if (curved && moved > 0.1 && model_.lambda == 0) return without_minimiser(at.f);

    Optimum best = optimum_at(at, root);
    if (const double doubt = resolution(at) + decrement; doubt > 1e-6 * (at.f + 1e-12 * first_f)) {
      best.warnings.push_back(fmt::format(
          "near f* = {:.6g}, doubles resolve f only to about {:.0e}: columns are nearly collinear, "
          "or far from 0 for their spread; centre them, or set standardize and intercept",
          at.f, doubt));
    }
    return best;
  }

 private:
  struct Column {
    std::string name;
    double unit = 1;              // a power of 2, by which its entries are multiplied
    double spread = 0, size = 0;  // of the scaled entries: with and without their centre taken off
    double penalty = 0;
    bool dependent = false;
  };
  struct Expansion {
    Numbers v, gradient, z, curvature;
    double f = 0;
    bool separates = true;
  };

  // Gives the response, and the scaled entries in `a`.
  double read_row(std::int64_t index, Numbers& a) const {
    const std::span<const double> row = model_.table->row(index);
    const std::size_t first = model_.intercept ? 1 : 0;
    a[0] = 1;
    for (std::size_t j = first; j < a.size(); ++j) {
      a[j] = (row[j - first] - centre_[j - first]) * columns_[j].unit;
    }
    return row.back() - centre_.back();
  }

  Expansion expand_at(const Numbers& v) const {
    Expansion at{v, Numbers(v.size())};
    Numbers a(v.size());
    CompensatedSum<double> losses;
    for (std::int64_t i = 0, rows = model_.table->rows(); i < rows; ++i) {
      const double y = read_row(i, a);
      const double z = at.z.emplace_back(inner(a, v));
      const LossTerms terms = loss_terms(model_.loss, z, y);
      losses.add(terms.value);
      for (std::size_t j = 0; j < a.size(); ++j) at.gradient[j] += terms.slope * a[j];
      at.curvature.push_back(terms.curvature);
      at.separates = at.separates && y * z > 1;
    }
    at.f = losses.value() / rows_;
    for (std::size_t j = 0; j < v.size(); ++j) {
      at.f += columns_[j].penalty * v[j] * v[j];
      at.gradient[j] = at.gradient[j] / rows_ + 2 * columns_[j].penalty * v[j];
    }
    return at;
  }

  Expansion expand_after(const Expansion& from, const Numbers& step, double length) const {
    Numbers v = from.v;
    for (std::size_t j = 0; j < v.size(); ++j) v[j] -= length * step[j];
    return expand_at(v);
  }

  // R with R'R = the Hessian. At the start all rows weigh the same, so R shows the table's rank.
  Triangle hessian_root(const Expansion& at, bool find_rank) {
    Triangle root(model_.n(), simd_);
    Numbers a(columns_.size());
    for (std::int64_t i = 0; i < std::ssize(at.z); ++i) {
      read_row(i, a);
      root.add_row(a, std::sqrt(at.curvature[i] / rows_));
    }
    for (int j = 0; j < model_.n() && model_.lambda > 0; ++j) {
      std::ranges::fill(a, 0);
      a[j] = 1;
      root.add_row(a, std::sqrt(2 * columns_[j].penalty));
    }
    root.finish();
    for (int j = 0; j < model_.n(); ++j) {
      if (find_rank) {
        columns_[j].dependent =
            std::abs(root(j, j)) <= std::sqrt(at.curvature[0]) * rounding_in(root, j);
      }
      if (columns_[j].dependent) root.make_dependent(j);
    }
    return root;
  }

  // What rounding, of the data and of the factorisation, leaves of a column that depends on others.
  double rounding_in(const Triangle& root, int j) const {
    Numbers weights = root.nearest_combination(j);
    weights.push_back(1);
    const double growth = 8 + std::sqrt(rows_) / 2;
    double sum = 0;
    for (int k = 0; k <= j; ++k) {
      const double size = columns_[k].spread > 0 ? columns_[k].size : 0;
      sum += std::abs(weights[k]) * (size + growth * columns_[k].spread);
    }
    return unit_roundoff * sum;
  }

  // The error in f from that of the predictions, and from the rounding of x itself.
  double resolution(const Expansion& at) const {
    double in_sums = 0, in_x = unit_roundoff * std::abs(centre_.back());
    for (std::size_t j = 0; j < columns_.size(); ++j) {
      in_sums += unit_roundoff * std::abs(at.v[j]) * columns_[j].spread;
      in_x += unit_roundoff * std::abs(at.v[j]) * columns_[j].size;
    }
    return in_sums * std::sqrt(at.f / rows_) + in_x * in_x;
  }

  Optimum without_minimiser(double infimum) const {
    return {
        .f = infimum,
        .warnings = {"the classes can be separated, wholly or in part, so there is no minimiser "
                     "and f* is the infimum; a lambda above 0 gives one"},
        .centre = centre_};
  }

  Optimum optimum_at(const Expansion& at, const Triangle& root) const {
    const int n = model_.n();
    Optimum best{.f = at.f, .centre = centre_, .v = at.v};
    for (int j = 0; j < n; ++j) best.v[j] *= columns_[j].unit;
    for (int i = 0; i < n && model_.loss == Loss::squared; ++i) {
      for (int j = 0; j < n; ++j) best.root.push_back(root(i, j) / columns_[j].unit / std::sqrt(2));
    }
    best.x.assign(best.v.end() - model_.features(), best.v.end());
    if (model_.intercept) {
      CompensatedSum<double> b;
      b.add(best.v[0]);
      b.add(centre_.back());
      for (int j = 0; j < model_.features(); ++j) b.add_product(-centre_[j], best.x[j]);
      best.x.push_back(b.value());
    }
    if (!std::ranges::all_of(best.x, [](double x) { return std::isfinite(x); })) {
      throw OptionError("data",
                        "its features are too small for the response: the weights overflow");
    }

    const auto first = std::ranges::find(columns_, true, &Column::dependent);
    if (first == columns_.end()) return best;
    const auto more = std::ranges::count(columns_, true, &Column::dependent) - 1;
    best.x.clear();
    best.warnings.push_back(
        fmt::format("to the precision of doubles, column {}{} adds nothing to the others{}: there "
                    "is no x*, and "
                    "f* is that of a table without it",
                    first->name, more > 0 ? fmt::format(" (like {} more)", more) : "",
                    model_.intercept ? " and the intercept" : ""));
    return best;
  }

  const LinearModel& model_;
  Simd simd_;
  double rows_;
  Numbers centre_;
  std::vector<Column> columns_;  // one for each entry of v
};

}  // namespace

Optimum minimise(const LinearModel& model, Simd simd) { return Fit(model, simd).optimum(); }

}  // namespace monro::sampled
