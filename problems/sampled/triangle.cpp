#include "problems/sampled/triangle.hpp"

#include <algorithm>
#include <utility>

namespace monro::sampled {

Triangle::Triangle(int n, Simd simd)
    : n_(n),
      stride_((n + 7) / 8 * 8),
      r_(static_cast<std::size_t>(n) * stride_),
      rows_(static_cast<std::size_t>(block) * stride_),
      fold_(dispatch(simd, []<class Target>(Target) { return &fold_rows<Target>; })) {}

void Triangle::add_row(std::span<const double> row, double factor) {
  for (int j = 0; j < n_; ++j) rows_[waiting_ * stride_ + j] = factor * row[j];
  if (++waiting_ == block) finish();
}

void Triangle::finish() {
  fold_(r_.data(), n_, stride_, rows_.data(), std::exchange(waiting_, 0), 0);
}

std::vector<double> Triangle::nearest_combination(int j) const {
  std::vector<double> column(j);
  for (int i = 0; i < j; ++i) column[i] = (*this)(i, j);
  return substitute_back(std::move(column));
}

void Triangle::make_dependent(int j) {
  for (int k = 0; k < n_; ++k) rows_[k] = std::exchange(r_[j * stride_ + k], 0);
  fold_(r_.data(), n_, stride_, rows_.data(), 1, j + 1);
}

std::vector<double> Triangle::solve(std::vector<double> g) const {
  for (int i = 0; i < n_; ++i) {
    g[i] = (*this)(i, i) == 0 ? 0 : g[i] / (*this)(i, i);
    for (int j = i + 1; j < n_; ++j) g[j] -= (*this)(i, j) * g[i];
  }
  return substitute_back(std::move(g));
}

std::vector<double> Triangle::substitute_back(std::vector<double> u) const {
  const auto size = static_cast<int>(u.size());
  for (int i = size - 1; i >= 0; --i) {
    for (int j = i + 1; j < size; ++j) u[i] -= (*this)(i, j) * u[j];
    u[i] = (*this)(i, i) == 0 ? 0 : u[i] / (*this)(i, i);
  }
  return u;
}

}  // namespace monro::sampled
