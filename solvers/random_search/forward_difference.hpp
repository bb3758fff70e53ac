// Equation 2.2 of Chen and Wild (2015), which four methods share:
//
//   x_{k+1} = x_k - h (F(x_k + mu u) - F(x_k)) / mu u,    u standard normal
#pragma once

#include "solvers/random_search/methods.hpp"

namespace monro::random_search {

class ForwardDifference : public Solver {
 public:
  ForwardDifference(Batch& batch, double h, double mu)
      : batch_(batch),
        h_(batch.state_row()),
        mu_(batch.state_row()),
        value_(batch.scratch_row()),
        gradient_(batch.scratch(batch.n())),
        point_(batch.scratch(batch.n())),
        ahead_(batch.scratch_row()),
        squared_norm_(batch.scratch_row()) {
    h_.fill(h);
    mu_.fill(mu);
  }

  void iterate() override {
    measure_here();
    step();
  }

 protected:
  void measure_here() {
    batch_.measure_value(batch_.x(), value_);
    batch_.report_value(value_);
  }

  // The oracle 3.1 at a point whose F is in value_. Its result is in gradient_.
  void estimate_at(Rows x) {
    const Row mu = mu_, value = value_, ahead = ahead_;
    batch_.draw_normal(gradient_);
    for (const int i : batch_.feasible().fixed()) gradient_[i].fill(0);
    move_along(
        batch_.packs(), x, [=](Pack p) { return mu[p]; }, gradient_, point_);
    batch_.measure_value(point_, ahead);
    const auto slope = [=](Pack p) { return (ahead[p] - value[p]) / mu[p]; };
    scale_to_gradient(batch_.packs(), slope, gradient_, squared_norm_);
  }

  void step() {
    estimate_at(batch_.x());
    batch_.report_gradient(gradient_, squared_norm_);
    batch_.descend(batch_.x(), h_, gradient_);
  }

  Batch& batch_;
  Row h_, mu_, value_;
  Rows gradient_;

 private:
  Rows point_;
  Row ahead_, squared_norm_;
};

inline SolverTraits check_forward_difference(const SolverSetup& setup) {
  SolverTraits traits = costs<2>(setup);
  traits.honours = Honours::proximal_maps;
  name_revision_of_probes(setup, traits);
  name_revision_of_free_variables(setup, traits);
  return traits;
}

inline constexpr const char* forward_difference_formula =
    "x_{k+1} = x_k - h (F(x_k + mu u) - F(x_k)) / mu u, u standard normal; ";

}  // namespace monro::random_search
