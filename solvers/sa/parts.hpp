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
};

struct StepEntry {
  Choice choice;
  bool reads_value = false;
  std::function<std::unique_ptr<StepRule>(const SolverSetup&, Batch&)> make;
};

}  // namespace monro::sa
