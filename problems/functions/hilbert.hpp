#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

class Hilbert {
 public:
  static About about() {
    return {"hilbert",
            {.usual = 4},
            {.summary = "The badly conditioned quadratic of the Hilbert matrix",
             .formula = "x'Hx, H_ij = 1 / (i + j - 1)",
             .source = luzanin_problem(11)}};
  }

  // By Hilbert's inequality the norm of H is below pi.
  static ProblemFacts facts(int n) {
    return {.x0 = all(n, 1), .f_star = 0.0, .x_star = all(n, 0), .constants = {{"L1", 2 * pi}}};
  }

  explicit Hilbert(int n) : reciprocals_(tabulate(2 * n - 1, [](int j) { return 1.0 / j; })) {}

  Vec value(Point x) const {
    Vec sum = 0.0;
    for (int i = 0; i < x.size(); ++i) sum += x[i] * row_times(i, x);
    return sum;
  }

  void gradient(Point x, Point g) const {
    for (int i = 0; i < x.size(); ++i) g[i] = 2.0 * row_times(i, x);
  }

 private:
  Vec row_times(int i, Point x) const {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += reciprocals_[i + j] * x[j];
    return sum;
  }

  std::vector<double> reciprocals_;
};

}  // namespace monro::functions
