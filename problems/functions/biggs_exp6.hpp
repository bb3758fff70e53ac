#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

class BiggsExp6 : public SumOfSquares<BiggsExp6, 6> {
 public:
  static About about() {
    return {"biggs_exp6",
            exactly(6),
            {.summary = "Biggs's fit of three exponentials",
             .formula = "sum over t = 0.1, ..., 1.3 of (x3 exp(-t x1) - x4 exp(-t x2) + x6 exp(-t "
                        "x5) - y)^2, y = exp(-t) - 5 exp(-10 t) + 3 exp(-4 t)",
             .source = luzanin_problem(18),
             .rulings = "Noise-free descent from x0 stops at a saddle, 5.655649925e-3."}};
  }

  static ProblemFacts facts(int /*n*/) { return {.x0 = {1, 2, 1, 1, 1, 1}, .f_star = 0.0}; }

  explicit BiggsExp6(int /*n*/)
      : y_(tabulate(13, [](int i) {
          return scalar::exp(-i / 10.0) - 5 * scalar::exp(-i) + 3 * scalar::exp(-4 * i / 10.0);
        })) {}

  template <class Add>
  void residuals(Point x, Add add) const {
    // The t are evenly spaced, so the exponentials are powers of the first.
    const Vec ratio1 = exp(-0.1 * x[0]), ratio2 = exp(-0.1 * x[1]), ratio5 = exp(-0.1 * x[4]);
    Vec e1 = ratio1, e2 = ratio2, e5 = ratio5;
    for (int i = 0; i < 13; ++i, e1 *= ratio1, e2 *= ratio2, e5 *= ratio5) {
      const double t = (i + 1) / 10.0;
      const Vec first = x[2] * e1, second = x[3] * e2, third = x[5] * e5;
      add(first - second + third - y_[i], {-t * first, t * second, e1, -e2, -t * third, e5});
    }
  }

 private:
  std::vector<double> y_;
};

}  // namespace monro::functions
