#pragma once

#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

// A rule that gives every run the same step. Calls of `next` give a_0, a_1, and so on.
template <class Next>
std::unique_ptr<StepRule> shared_rule(Batch& batch, Next next) {
  class Rule final : public StepRule {
   public:
    Rule(Batch& batch, Next next) : batch_(batch), next_(std::move(next)) {}

    void choose(const Iteration& /*now*/, Row step) override {
      fill_row(batch_.packs(), step, next_());
    }

    bool self_contained() const override { return true; }

   private:
    Batch& batch_;
    Next next_;
  };
  return std::make_unique<Rule>(batch, std::move(next));
}

}  // namespace monro::sa
