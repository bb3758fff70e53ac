// The factor R of A = QR, for a matrix A that comes row by row and is never stored. Unlike A'A, it
// does not square the condition number. Every sum has one order, whatever the CPU.
#pragma once

#include <span>
#include <vector>

#include "engine/lanes/simd.hpp"

namespace monro::sampled {

// Makes `r` the factor of itself above `count` more rows, which are 0 before column `first` and are
// overwritten. All rows are `stride` long, which is a multiple of 8.
template <class Target>
void fold_rows(double* r, int n, int stride, double* rows, int count, int first);

class Triangle {
 public:
  Triangle(int n, Simd simd);

  void add_row(std::span<const double> row, double factor);
  void finish();  // after the last row

  double operator()(int i, int j) const { return r_[i * stride_ + j]; }
  // The combination of the earlier columns of A that comes nearest to column j. It misses by R_jj.
  std::vector<double> nearest_combination(int j) const;
  void make_dependent(int j);  // as if it did not miss

  // The d with A'A d = g, with 0 for dependent columns.
  std::vector<double> solve(std::vector<double> g) const;

 private:
  std::vector<double> substitute_back(std::vector<double> u) const;

  static constexpr int block = 32;

  int n_, stride_;
  int waiting_ = 0;
  std::vector<double> r_, rows_;
  decltype(&fold_rows<TargetBaseline>) fold_;
};

}  // namespace monro::sampled
