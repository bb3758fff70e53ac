#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "tests/support/run.hpp"

namespace monro {

inline std::string study_with(const std::string& problem, const std::string& rest = "") {
  return "replications = 3\n[[problem]]\n" + problem + "\n[[solver]]\nname = 'sagd'\na = 1e-3\n" +
         "[stop]\nmax_iterations = 30\n" + rest;
}

// The true f and gradient of a formula, at one point.
class Probe {
 public:
  Probe(const std::string& formula, int n, const std::string& keys = "", Simd simd = choose_simd())
      : plan(test::plan(
            study_with(fmt::format("formula = '{}'\nn = {}\nx0 = 0\n{}", formula, n, keys)),
            test::catalog(simd))),
        x_(n),
        results_(n) {}

  double value(const std::vector<double>& x) const {
    problem().value(at(x), results_.rows()[0]);
    return results_.rows()[0].lane(lane);
  }
  std::vector<double> gradient(const std::vector<double>& x) const {
    problem().gradient(at(x), results_.rows());
    std::vector<double> g(x.size());
    for (int i = 0; i < std::ssize(x); ++i) g[i] = results_.rows()[i].lane(lane);
    return g;
  }

  bool gives_both_alike(const std::vector<double>& x) const {
    const double f = value(x);
    const std::vector<double> g = gradient(x);
    const RowBuffer both(static_cast<int>(x.size()) + 1);
    problem().gradient_and_value(at(x), both.rows().slice(1, std::ssize(x)), both.rows()[0]);
    bool alike = both.rows()[0].lane(lane) == f;
    for (int i = 0; i < std::ssize(x); ++i) alike = alike && both.rows()[i + 1].lane(lane) == g[i];
    return alike;
  }

  Plan plan;

 private:
  static constexpr int lane = 42;  // past the first pass of a narrow accumulator

  const Problem& problem() const { return *plan.cells[0].instance->problem; }
  Points at(const std::vector<double>& x) const {
    for (int i = 0; i < std::ssize(x); ++i) x_.rows()[i].lane(lane) = x[i];
    return {x_.rows(), lane + 1, one_lane(lane)};
  }

  RowBuffer x_, results_;
};

}  // namespace monro
