#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::functions {

class Penalty2 {
 public:
  static About about() {
    return {"penalty2",
            {.usual = 4},
            {.summary = "Penalty function II",
             .formula = "(x1 - 0.2)^2 + 1e-5 sum over i >= 2 of [(E_i + E_{i-1} - y_i)^2 + (E_i - "
                        "exp(-0.1))^2] + (sum of (n - j + 1) x_j^2 - 1)^2, E_i = exp(x_i / 10), "
                        "y_i = exp(i / 10) + exp((i - 1) / 10)",
             .source = luzanin_problem(6),
             .rulings = "f* is known for n = 4 and 10."}};
  }

  static ProblemFacts facts(int n) {
    ProblemFacts facts{.x0 = all(n, 0.5)};
    if (n == 4) {
      facts.f_star = 9.37629300735545e-6;
      facts.x_star = {0.19999933335, 0.191316700993, 0.480101485333, 0.51884540439};
    } else if (n == 10) {
      facts.f_star = 2.93660537456746e-4;
      facts.x_star = {0.199983605198,  0.0103506484713, 0.0196049344804, 0.0320890672207,
                      0.0499326773996, 0.076513995154,  0.11862407287,   0.192144872336,
                      0.347320586942,  0.369164374159};
    }
    return facts;
  }

  explicit Penalty2(int n)
      : y_(tabulate(n, [](int i) { return scalar::exp(i / 10.0) + scalar::exp((i - 1) / 10.0); })),
        target_(scalar::exp(-0.1)) {}

  Vec value(Point x) const {
    Vec sum = 0.0, previous = exp(0.1 * x[0]);
    for (int i = 1; i < x.size(); ++i) {
      const Vec e = exp(0.1 * x[i]);
      sum += square(e + previous - y_[i]) + square(e - target_);
      previous = e;
    }
    return square(x[0] - 0.2) + 1e-5 * sum + square(excess(x));
  }

  void gradient(Point x, Point g) const {
    const int n = x.size();
    const Vec slope = 4.0 * excess(x);
    for (int j = 0; j < n; ++j) g[j] = slope * (n - j) * x[j];
    g[0] += 2.0 * (x[0] - 0.2);
    Vec previous = exp(0.1 * x[0]);
    for (int i = 1; i < n; ++i) {
      const Vec e = exp(0.1 * x[i]), pair = e + previous - y_[i];
      g[i - 1] += 2e-6 * pair * previous;
      g[i] += 2e-6 * (pair + (e - target_)) * e;
      previous = e;
    }
  }

 private:
  static Vec excess(Point x) {
    Vec sum = 0.0;
    for (int j = 0; j < x.size(); ++j) sum += (x.size() - j) * square(x[j]);
    return sum - 1.0;
  }

  std::vector<double> y_;
  double target_;
};

}  // namespace monro::functions
