// What a solver sees: up to 64 runs of one cell, all at the same iteration.
//
// The engine keeps the budget, adds the noise and ends runs. A run may end inside any measurement;
// its lane is then ignored until the iteration is over, so a solver need not look. Between
// iterations the engine moves the live runs together, each with its state rows.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "engine/feasible_set.hpp"
#include "engine/lanes/rows.hpp"
#include "engine/random/stream.hpp"
#include "engine/status.hpp"

namespace monro {

class Batch {
 public:
  virtual ~Batch() = default;

  int n() const { return x_.size(); }
  std::int64_t k() const { return k_; }
  Packs packs() const { return {lanes_}; }
  LaneSet live() const { return live_; }
  Rows x() const { return x_; }
  bool stepped() const { return stepped_; }  // x() is x_{k+1} already
  const FeasibleSet& feasible() const { return *feasible_; }

  // Rows that start at zero and last as long as the batch. Scratch does not move with its run, so
  // it holds nothing from one iteration to the next.
  virtual Rows state(int count) = 0;
  virtual Rows scratch(int count) = 0;
  Row state_row() { return state(1)[0]; }
  Row scratch_row() { return scratch(1)[0]; }

  // Noisy and charged, for the runs in `lanes`. Other lanes of the output are undefined. The point
  // is first moved by FeasibleSet::confine.
  // With 2 rows of `kept_noise`, remeasure_value can use the same noise at another point.
  virtual void measure_value(Rows at, Row value, LaneSet lanes = all_lanes,
                             Rows kept_noise = {}) = 0;
  virtual void remeasure_value(Rows at, Row value, Rows kept_noise, LaneSet lanes) = 0;
  // For a solver that only compares values. One that is not finite ends no run, and is infinity.
  virtual void measure_trial(Rows at, Row value, LaneSet lanes = all_lanes) = 0;
  // With n + 1 rows of `kept_noise`, remeasure_gradient can use the same noise at another point.
  virtual void measure_gradient(Rows at, Rows gradient, Row squared_norm, LaneSet lanes = all_lanes,
                                Rows kept_noise = {}) = 0;
  virtual void remeasure_gradient(Rows at, Rows gradient, Rows kept_noise, LaneSet lanes) = 0;
  // Over all rows of the problem's table: charged for them all, and without noise.
  virtual void measure_full_gradient(Rows at, Rows gradient, LaneSet lanes) = 0;
  virtual void count_evaluations(Row spent) const = 0;

  // With same_sample, measurements share their samples until this call or the next iteration.
  void draw_new_samples() { ++sample_; }
  void use_samples(std::int64_t number) { sample_ = number; }  // the same number, the same samples

  // A promise, made once, that x() stays as it is until the step, and that F is measured there
  // after the gradient. The problem may then work out both in one go.
  virtual void expect_value_after_gradient() = 0;

  // The solver's own draws, for every live run.
  virtual void draw_normal(Rows draws) = 0;
  virtual void draw_uniform(Rows draws) = 0;  // in (0, 1)
  virtual void draw_signs(Rows draws) = 0;    // -1 or 1

  // What was learnt at x_k, for the record. report_gradient also tests the tolerance, if the
  // solver's traits allow that, and ends a run whose estimate is not finite.
  virtual void report_gradient(Rows gradient, Row squared_norm, LaneSet lanes = all_lanes) = 0;
  virtual void report_value(Row value) = 0;
  virtual void report_sample_size(Row size) = 0;
  // These state rows stand for x in trajectories and results from now on, as an average does.
  virtual void report_instead_of_x(Rows rows) = 0;
  // The state rows of SolverTraits::state. Call it once, in iteration 0, when they have their first
  // values. From then on they must be those of x_k whenever an iteration begins or a run ends.
  virtual void report_state(std::span<const Rows> rows) = 0;

  void project(Rows point, Row step_size = {}) const {
    feasible_->project(packs(), point, step_size);
  }
  // Call once an iteration, right after writing x_{k+1} into x(), which this projects and checks.
  // A run that ends later in the iteration ends at x_{k+1}.
  virtual void finish_step(Row step_size) = 0;
  // x() = origin - step_size * direction, and finish_step, in one pass.
  virtual void descend(Rows origin, Row step_size, Rows direction) = 0;

  // For solvers that work one run at a time.
  virtual int run_in(int lane) const = 0;  // below batch_capacity, and the same all through a run
  virtual StreamKey stream_key(int lane, Purpose purpose, std::uint64_t substream) const = 0;
  virtual LaneSet charge(std::int64_t cost, LaneSet lanes) = 0;  // the runs that could pay
  virtual void stop(LaneSet lanes, Status status) = 0;
  virtual void fail(int lane, std::string_view message) = 0;

 protected:
  Rows x_;
  std::int64_t k_ = 0;
  int lanes_ = 0;
  LaneSet live_ = 0;
  bool stepped_ = false;
  const FeasibleSet* feasible_ = nullptr;
  std::int64_t sample_ = -1;
};

}  // namespace monro
