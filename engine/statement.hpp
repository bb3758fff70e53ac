// A problem as its study states it, in the user's units and sign. Solvers see it in terms of their
// own: they always minimise, and their variables are y = x / scale.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "engine/box.hpp"
#include "engine/options.hpp"
#include "engine/point_formula.hpp"
#include "engine/problem.hpp"

namespace monro {

// Each variable is uniform from `first` to `second`, or normal with that mean and sd.
struct RandomStart {
  bool uniform = true;
  std::vector<double> first, second;
};

// Takes one variable from y to x. A scaled bound becomes the user's exactly, and then no y in the
// box is rounded to an x outside it.
struct ScaledAxis {
  double scale, lower, upper, scaled_lower, scaled_upper;

  Vec operator()(Vec y) const {
    return select(y == scaled_lower, lower, select(y == scaled_upper, upper, y * scale));
  }
};

struct Statement {
  std::shared_ptr<const Problem> problem;
  bool maximize = false;
  std::vector<double> scale;  // empty if all are 1
  Box box;
  std::shared_ptr<const Projection> projection;  // never with a box or a scale
  std::shared_ptr<const PointFormula> penalty;
  std::vector<double> x0;  // feasible; the middle of a random start
  std::optional<RandomStart> random_start;
  std::optional<double> f_star;
  std::vector<double> x_star;  // empty if unknown

  bool changes_terms() const { return maximize || !scale.empty(); }
  double flipped(double f) const { return maximize ? -f : f; }  // either way
  // The solver's slope along variable i is the user's times this.
  double slope_factor(int i) const { return flipped(scale.empty() ? 1 : scale[i]); }

  ScaledAxis axis(int i) const;  // needs a scale
  std::vector<double> to_solver(std::vector<double> x) const;
  void to_user(std::span<double> y) const;
  // The random start of the run with this key, feasible and in the solver's terms.
  std::vector<double> draw_start(StreamKey key) const;
};

// The problem in the solver's terms, with these constants, any penalty and any other minibatch.
template <class Target>
std::shared_ptr<const Problem> restated_problem(const Statement& stated,
                                                std::map<std::string, double> constants,
                                                std::optional<std::int64_t> batch_size = {});

inline namespace MONRO_LANES {

inline void scale_to_user(const Statement& stated, Packs packs, Rows y, Rows x) {
  for (int i = 0; i < y.size(); ++i) {
    const ScaledAxis axis = stated.axis(i);
    for (const Pack p : packs) x[i][p] = stated.box ? axis(y[i][p]) : y[i][p] * axis.scale;
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
