#pragma once

#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

// A rule that gives every run the same step. Sequence is made from the setup, and next() gives
// a_0, a_1, and so on.
template <class Sequence>
class SharedRule final : public StepRule {
 public:
  SharedRule(const SolverSetup& setup, Batch& batch) : batch_(batch), sequence_(setup) {}

  void choose(const Iteration& /*now*/, Row step) override {
    fill_row(batch_.packs(), step, sequence_.next());
  }
  bool self_contained() const override { return true; }

 private:
  Batch& batch_;
  Sequence sequence_;
};

}  // namespace monro::sa
