#include <cmath>

#include "engine/lanes/unroll.hpp"
#include "problems/sampled/triangle.hpp"

namespace monro::sampled {

// For each column, Householder's reflection I - tau u u', with u = (1, the rows' entries / pivot),
// moves all of it into R_jj. Lanes are columns, so the width of a vector changes no sum.
template <class Target>
void fold_rows(double* r, int n, int stride, double* rows, int count, int first) {
  static_assert(is_compiled_here<Target>);
  std::vector<double> u(count);
  for (int j = first; j < n; ++j) {
    double* const top = r + static_cast<std::ptrdiff_t>(j) * stride;
    double squares = 0;
    for (int i = 0; i < count; ++i) squares += rows[i * stride + j] * rows[i * stride + j];
    if (squares < 1e-290) continue;
    const double diagonal = -std::copysign(std::sqrt(top[j] * top[j] + squares), top[j]);
    const double pivot = top[j] - diagonal;
    const double tau = -pivot / diagonal, inverse = 1 / pivot;
    for (int i = 0; i < count; ++i) u[i] = rows[i * stride + j] * inverse;

    const int start = (j + 1) / vec_width * vec_width;
    in_groups(n - start, [&]<std::size_t Count>(int offset) {
      const auto at = [&](double* row, int v) { return row + start + offset + v * vec_width; };
      Vecs<Count> sums;
      unrolled<Count>([&](int v) { sums[v] = Vec::load(at(top, v)); });
      for (int i = 0; i < count; ++i) {
        unrolled<Count>([&](int v) { sums[v] += u[i] * Vec::load(at(rows + i * stride, v)); });
      }
      unrolled<Count>([&](int v) {
        sums[v] *= tau;
        (Vec::load(at(top, v)) - sums[v]).store(at(top, v));
      });
      for (int i = 0; i < count; ++i) {
        const Vec weight = u[i];
        double* const row = rows + i * stride;
        unrolled<Count>(
            [&](int v) { (Vec::load(at(row, v)) - weight * sums[v]).store(at(row, v)); });
      }
    });
    for (int k = start; k < j; ++k) top[k] = 0;
    top[j] = diagonal;
  }
}

template void fold_rows<ThisTarget>(double*, int, int, double*, int, int);

}  // namespace monro::sampled
