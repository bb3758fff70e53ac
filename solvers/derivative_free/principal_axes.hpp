#pragma once

#include <vector>

#include "engine/batch.hpp"

namespace monro::derivative_free {

// For each run's symmetric matrix M: an orthogonal B and sizes d with M^2 = B diag(d)^2 B'. So the
// d are the absolute eigenvalues, and M = B diag(d) B' if M is positive definite. It starts at M =
// I.
class PrincipalAxes {
 public:
  PrincipalAxes(Batch& batch, int n);

  void update(Rows matrix);  // n by n, and not far from the last

  Point axis(int j, Pack p) const { return axes_.slice(j * n_, n_)[p]; }  // column j of B
  Point sizes(Pack p) const { return sizes_[p]; }
  void combine(Pack p, Point weights, Point out) const;  // out = B weights

 private:
  bool make_orthogonal(Vec* first, Vec* second, Mask live) const;

  Batch& batch_;
  int n_;
  Rows axes_, sizes_;
  std::vector<Vec> columns_;  // of one pack: column j of M B, and below it that of B
};

}  // namespace monro::derivative_free
