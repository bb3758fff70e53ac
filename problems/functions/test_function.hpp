// A test function is a struct, in a file of its name and listed in list.cpp, with
//
//   static About about();
//   static ProblemFacts facts(int n);      x0, and f_star, x_star and constants where known
//   Vec value(Point x) const;              or static
//   void gradient(Point x, Point g) const; or returning value(x), to the bit, if that comes cheaply
//
// and a constructor from n if it keeps tables. Formulas count from 1, and code from 0.
#pragma once

#include <array>
#include <memory>
#include <numbers>
#include <type_traits>
#include <vector>

#include "engine/lanes/scalar_math.hpp"
#include "engine/options.hpp"
#include "engine/planning/limits.hpp"
#include "engine/problem.hpp"

namespace monro::functions {

using std::numbers::pi;

struct Dimensions {
  int usual;
  int least = 1;
  int most = limits::dimension;
  int multiple_of = 1;
};

constexpr Dimensions exactly(int n) { return {n, n, n}; }

struct About {
  std::string name;
  Dimensions dimensions;
  Manual manual;
  std::vector<OptionSpec> options;
};

inline std::string luzanin_problem(int number) {
  return "Lužanin, Stojkovska and Kresoja (2018), Table 4.1, problem " + std::to_string(number);
}

inline std::vector<double> all(int n, double value) {
  std::vector<double> point(n, value);
  return point;
}

// entry(j) for j = 1 to n.
template <class Entry>
std::vector<double> tabulate(int n, Entry entry) {
  std::vector<double> values;
  values.reserve(n);
  for (int j = 1; j <= n; ++j) values.push_back(entry(j));
  return values;
}

inline std::vector<double> repeated(int n, const std::vector<double>& block) {
  return tabulate(n, [&](int j) { return block[(j - 1) % block.size()]; });
}

// f = the sum of r^2 in a fixed dimension. Function::residuals(x, add) calls add(r, {dr/dx_1, ...})
// for each residual; value() leaves it to the compiler to drop the derivatives.
template <class Function, int n>
struct SumOfSquares {
  using Slopes = std::array<Vec, n>;

  Vec value(Point x) const {
    Vec sum = 0.0;
    self().residuals(x, [&](Vec r, const Slopes&) { sum += r * r; });
    return sum;
  }

  Vec gradient(Point x, Point g) const {
    Vec f = 0.0;
    Slopes sum;
    sum.fill(0.0);
    self().residuals(x, [&](Vec r, const Slopes& slopes) {
      f += r * r;
#pragma GCC unroll 8
      for (int i = 0; i < n; ++i) sum[i] += r * slopes[i];
    });
    for (int i = 0; i < n; ++i) g[i] = 2.0 * sum[i];
    return f;
  }

 private:
  const Function& self() const { return static_cast<const Function&>(*this); }
};

template <class Function>
Function make_function([[maybe_unused]] int n) {
  if constexpr (std::is_aggregate_v<Function>) {
    return {};
  } else {
    return Function(n);
  }
}

// Temporary vectors with any content, on the stack unless they are many.
class Workspace {
 public:
  explicit Workspace(int count) : large_(count > small_count ? count : 0) {}
  Vec* data() { return large_.empty() ? small_.data() : large_.data(); }

 private:
  static constexpr int small_count = 64;
  std::array<Vec, small_count> small_;
  std::vector<Vec> large_;
};

}  // namespace monro::functions
