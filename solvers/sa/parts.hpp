// Stochastic approximation is x <- x - step * direction(estimate), from three parts. Each part is
// made for one batch and called once an iteration.
#pragma once

#include <functional>
#include <memory>

#include "engine/solver.hpp"

namespace monro::sa {

struct Estimate {
  Rows gradient;  // G_k
  Row squared_norm;
  // The slope of f, for the tolerance and the level: G_k itself, unless that is rescaled.
  Rows slope;
  Row squared_slope;
  Rows held;       // where the parts see the projected gradient: 1 for a variable held by a bound
  Row mean_value;  // of the function values behind a derivative-free estimate
  Rows noise;      // n + 1 rows for each repeat, if the direction measures again

  // What the frames and `block` watch (Xu and Dai 2008, 2.4 and 4.2).
  Vec level(Pack p) const { return mean_value ? mean_value[p] : sqrt(squared_slope[p]); }
};

class Estimator {
 public:
  virtual ~Estimator() = default;
  virtual void estimate(const Estimate& out) = 0;  // at x_k
  // At the present x, with the noise of the last estimate. Only measured gradients can do this.
  virtual void estimate_again(Rows /*gradient*/, Rows /*noise*/, LaneSet /*lanes*/) {}
  // The runs in which rounding would have hidden a slope of this size from the last estimate.
  virtual Mask blind_to(double /*slope*/, const Estimate& /*estimate*/, Pack p) {
    return p.mask(0);
  }
};

class Direction {
 public:
  struct Ray {
    Rows origin;  // x_k, unless the direction goes back to an earlier iterate
    Rows direction;
  };

  virtual ~Direction() = default;
  virtual Ray choose(const Estimate& estimate) = 0;  // x_{k+1} = origin - step * direction
  virtual void after_step(const Estimate& /*estimate*/, Estimator& /*estimator*/, Row /*step*/) {}
};

// What a step rule may look at.
struct Iteration {
  const Estimate& estimate;
  Rows direction;
  Row value;  // F_k, for the rules that read it
};

class StepRule {
 public:
  virtual ~StepRule() = default;
  virtual void choose(const Iteration& now, Row step) = 0;
  // Whether it looks at k and F_k alone, and neither measures nor ends runs. It can then sprint.
  virtual bool self_contained() const { return false; }
  // In the iteration that takes the step, whenever that was chosen. Here any rule may end runs.
  virtual void before_step() {}
};

template <class Part>
using Maker = std::function<std::unique_ptr<Part>(const SolverSetup&, Batch&)>;

// Throws OptionError on a combination that makes no sense, and may add warnings.
using Check = std::function<void(const SolverSetup&, SolverTraits&)>;

struct EstimatorEntry {
  Choice choice;
  bool derivative_free = false;
  bool one_direction = false;  // its norm says little of the gradient's
  bool rescales = false;
  std::int64_t (*cost)(const SolverSetup&) = nullptr;
  Maker<Estimator> make;
  bool plain = false;  // G_k is one measured gradient
};

struct DirectionEntry {
  Choice choice;
  bool measures_again = false;
  Maker<Direction> make;
  Check check;
  bool plain = false;      // the direction is G_k
  bool entrywise = false;  // entry i depends on entry i of the estimates alone
  bool linear = false;     // in the estimates, and alike in each entry
  // As SolverTraits::presumes_zero, where the level is F.
  std::string_view (*presumes_zero)(const Options&) = nullptr;
};

struct StepEntry {
  Choice choice;
  bool reads_value = false;
  bool reads_gradient = false;  // in a box it then sees the projected one
  Maker<StepRule> make;
  Check check;
  bool averages = false;
  bool searches = false;  // along the direction, by values that it measures itself
};

}  // namespace monro::sa
