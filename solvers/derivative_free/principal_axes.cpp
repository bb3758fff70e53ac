// The one-sided Jacobi method: rotate pairs of columns of M B until all are orthogonal. From the
// last B that takes few sweeps. Unlike a library's solver it runs on all lanes, with the same bits.
#include "solvers/derivative_free/principal_axes.hpp"

namespace monro::derivative_free {
namespace {

Vec column_product(const Vec* a, const Vec* b, int n) {
  Vec sum = 0.0;
  for (int i = 0; i < n; ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace

PrincipalAxes::PrincipalAxes(Batch& batch, int n)
    : batch_(batch), n_(n), axes_(batch.state(n * n)), sizes_(batch.state(n)), columns_(2 * n * n) {
  for (int j = 0; j < n; ++j) {
    axes_[j * n + j].fill(1);
    sizes_[j].fill(1);
  }
}

void PrincipalAxes::update(Rows matrix) {
  constexpr int most_sweeps = 30;
  const int n = n_;
  const auto column = [&](int j) { return &columns_[2 * n * j]; };
  for (const Pack p : batch_.packs()) {
    for (int j = 0; j < n; ++j) {
      for (int i = 0; i < n; ++i) column(j)[n + i] = axis(j, p)[i];
    }
    for (int i = 0; i < n; ++i) {
      const Point row = matrix.slice(i * n, n)[p];
      for (int j = 0; j < n; ++j) {
        Vec sum = 0.0;
        for (int l = 0; l < n; ++l) sum += row[l] * column(j)[n + l];
        column(j)[i] = sum;
      }
    }

    bool turned = true;
    for (int sweep = 0; turned && sweep < most_sweeps; ++sweep) {
      turned = false;
      for (int j = 1; j < n; ++j) {
        for (int l = 0; l < j; ++l)
          turned |= make_orthogonal(column(l), column(j), p.mask(batch_.live()));
      }
    }

    for (int j = 0; j < n; ++j) {
      sizes(p)[j] = sqrt(column_product(column(j), column(j), n));
      for (int i = 0; i < n; ++i) axis(j, p)[i] = column(j)[n + i];
    }
  }
}

// A lane that needs no rotation keeps every bit, however many sweeps its neighbours take.
bool PrincipalAxes::make_orthogonal(Vec* first, Vec* second, Mask live) const {
  Vec aa = 0.0, bb = 0.0, ab = 0.0;
  for (int i = 0; i < n_; ++i) {
    aa += square(first[i]);
    bb += square(second[i]);
    ab += first[i] * second[i];
  }
  const Mask turns = live & (abs(ab) > 1e-12 * sqrt(aa) * sqrt(bb));
  if (turns.bits() == 0) return false;

  const Vec cotangent = (bb - aa) / (2.0 * ab);  // of twice the angle
  const Vec tangent =
      select(cotangent < 0.0, -1.0, 1.0) / (abs(cotangent) + sqrt(1.0 + square(cotangent)));
  const Vec cosine = 1.0 / sqrt(1.0 + square(tangent)), sine = cosine * tangent;
  for (int i = 0; i < 2 * n_; ++i) {
    const Vec a = first[i], b = second[i];
    first[i] = select(turns, cosine * a - sine * b, a);
    second[i] = select(turns, sine * a + cosine * b, b);
  }
  return true;
}

void PrincipalAxes::combine(Pack p, Point weights, Point out) const {
  for (int i = 0; i < n_; ++i) {
    Vec sum = 0.0;
    for (int j = 0; j < n_; ++j) sum += weights[j] * axis(j, p)[i];
    out[i] = sum;
  }
}

}  // namespace monro::derivative_free
