#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Gradient final : public Direction {
 public:
  Gradient(const SolverSetup& /*setup*/, Batch& batch) : batch_(batch) {}

  Ray choose(const Estimate& estimate) override { return {batch_.x(), estimate.gradient}; }

 private:
  Batch& batch_;
};

}  // namespace

DirectionEntry gradient_direction() {
  return {.choice = {"gradient",
                     {.summary = "Steepest descent",
                      .formula = "p_k = G_k",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 1.4"}},
          .make = construct<Gradient>,
          .plain = true};
}

}  // namespace monro::sa
