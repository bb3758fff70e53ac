#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

class Box3d : public SumOfSquares<Box3d, 3> {
 public:
  static About about() {
    return {"box3d",
            exactly(3),
            {.summary = "Box's difference of two exponentials",
             .formula = "sum over t = 0.1, ..., 1 of (exp(-t x1) - exp(-t x2) - x3 (exp(-t) - "
                        "exp(-10 t)))^2",
             .source = luzanin_problem(2)}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {0, 10, 5}, .f_star = 0.0}; }

  explicit Box3d(int /*n*/)
      : gaps_(tabulate(10, [](int i) { return scalar::exp(-i / 10.0) - scalar::exp(-i); })) {}

  template <class Add>
  void residuals(Point x, Add add) const {
    // The t are evenly spaced, so the exponentials are powers of the first.
    const Vec ratio1 = exp(-0.1 * x[0]), ratio2 = exp(-0.1 * x[1]);
    Vec e1 = ratio1, e2 = ratio2;
    for (int i = 0; i < 10; ++i, e1 *= ratio1, e2 *= ratio2) {
      const double t = (i + 1) / 10.0;
      add(e1 - e2 - x[2] * gaps_[i], {-t * e1, t * e2, -gaps_[i]});
    }
  }

 private:
  std::vector<double> gaps_;
};

}  // namespace monro::functions
