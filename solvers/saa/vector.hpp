// The little linear algebra that one run needs, with every sum in index order.
#pragma once

#include <cmath>
#include <numeric>
#include <vector>

namespace monro::saa {

using Vector = std::vector<double>;

inline double inner(const Vector& a, const Vector& b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.0);
}

inline double norm(const Vector& a) { return std::sqrt(inner(a, a)); }

inline Vector scaled(double factor, Vector a) {
  for (double& entry : a) entry *= factor;
  return a;
}

// a + factor * b
inline Vector plus(Vector a, double factor, const Vector& b) {
  for (std::size_t i = 0; i < a.size(); ++i) a[i] += factor * b[i];
  return a;
}

// A square matrix that is the identity, and takes no memory, until its rows are asked for in order.
class Matrix {
 public:
  Vector& row(std::size_t i, std::size_t n) {
    if (i == rows_.size()) rows_.emplace_back(n)[i] = 1;
    return rows_[i];
  }
  Vector times(const Vector& v) const {
    Vector product = v;
    for (std::size_t i = 0; i < rows_.size(); ++i) product[i] = inner(rows_[i], v);
    return product;
  }

 private:
  std::vector<Vector> rows_;
};

}  // namespace monro::saa
