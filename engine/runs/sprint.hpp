// A sprint takes many iterations of a descent without checking them. On a small problem the checks,
// and the calls between a solver's parts, cost a large share of an iteration, yet most iterations
// end no run. So a sprint makes three passes for each (problem, step rule, noise and step), and
// looks for trouble afterwards: once x is not finite it stays so. After trouble it goes back, and
// the solver repeats the stretch with all checks. A plain descent does so with the steps that were
// chosen, so that its step rule need not be rewound. Each run then ends exactly as it would have.
#pragma once

#include <span>

#include "engine/runs/minibatches.hpp"
#include "engine/runs/noise.hpp"
#include "engine/runs/recorder.hpp"
#include "engine/solver.hpp"

namespace monro {
inline namespace MONRO_LANES {

class Sprint {
 public:
  static constexpr int shortest = 3, longest = 128;

  struct Course {
    const Problem& problem;
    Minibatches* minibatches;  // of a sampled problem
    Solver& solver;
    Noise& value_noise;
    Noise& gradient_noise;
    Recorder& recorder;
    const Budget& budget;
    const FeasibleSet& feasible;
    std::int64_t cost;  // of an iteration
    Solver::Descent descent;
    double squared_tolerance;
    Rows reported_x;
    std::span<const Rows> changed;  // all that going back must restore
  };

  Sprint(const Course& course, const Points& at, Tile& tile);

  // Advances x and k, and returns whether no run would have ended. It may give up once one would.
  bool dash(int length, std::int64_t& k);
  void go_back(std::int64_t taken);  // the rows, the noise and the record, to where they were

  // These rows last until the tile's next sprint.
  Row step(std::int64_t iteration) const { return steps_[iteration]; }
  Row squared_norm() const { return squared_norm_; }  // of the last iteration

 private:
  template <Solver::Descent Kind>
  bool take(int length, std::int64_t& k);
  LaneSet step_with_more(Row step, const Perturbation& noise, bool needs_norm) const;
  void step_and_project(Row step, const Perturbation& noise, const Projection& projection) const;
  void copy_changed(bool back) const;

  Course course_;
  Points at_;
  Rows start_, gradient_, steps_;
  Row value_, squared_norm_;
};

}  // namespace MONRO_LANES
}  // namespace monro
