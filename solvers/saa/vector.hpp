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

}  // namespace monro::saa
