#include <numbers>
#include <span>

#include "solvers/random_search/methods.hpp"

namespace monro::random_search {
namespace {

class RandomPursuit final : public Solver {
 public:
  RandomPursuit(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        fixed_(idle_variables(setup)),
        accuracy_(setup.options.real("mu")),
        spacing_(setup.options.real("spacing")),
        u_(batch.scratch(batch.n())),
        point_(batch.scratch(batch.n())),
        near_(batch.scratch_row()),
        best_(batch.scratch_row()),
        far_(batch.scratch_row()),
        best_value_(batch.scratch_row()),
        trial_(batch.scratch_row()),
        trial_value_(batch.scratch_row()) {}

  void iterate() override {
    const Packs packs = batch_.packs();
    batch_.draw_normal(u_);
    for (const int i : fixed_) fill_row(packs, u_[i], 0.0);
    for (const Pack p : packs) {
      const Vec weight = 1.0 / sqrt(dot(u_[p], u_[p]));
      for (int i = 0; i < u_.size(); ++i) u_[i][p] *= weight;
    }
    bracket();
    narrow();
    move_along(
        packs, batch_.x(), [this](Pack p) { return best_[p]; }, u_, batch_.x());
    for (const Pack p : packs) best_[p] = abs(best_[p]);
    batch_.finish_step(best_);
  }

 private:
  static constexpr double golden = std::numbers::phi;
  static constexpr int most_rounds = 100;

  // Goes downhill in growing strides until F rises: then `best` lies between `near` and `far`.
  void bracket() {
    const Packs packs = batch_.packs();
    batch_.measure_trial(batch_.x(), best_value_);
    batch_.report_value(best_value_);
    fill_row(packs, trial_, spacing_);
    measure_trial(all_lanes);
    for (const Pack p : packs) {
      const Mask better = trial_value_[p] < best_value_[p];
      near_[p] = select(better, 0.0, spacing_);
      best_[p] = select(better, spacing_, 0.0);
      best_value_[p] = select(better, trial_value_[p], best_value_[p]);
    }

    LaneSet falling = all_lanes;
    for (int round = 0; round < most_rounds && (falling &= batch_.live()) != 0; ++round) {
      for (const Pack p : packs) trial_[p] = best_[p] + golden * (best_[p] - near_[p]);
      measure_trial(falling);
      for (const Pack p : packs) {
        const Mask active = p.mask(falling), better = active & (trial_value_[p] < best_value_[p]);
        far_[p] = select(active, trial_[p], far_[p]);
        accept(p, better);
        falling &= ~p.lanes(!better);
      }
    }
  }

  // Golden section. The longer side of `best` is always the one towards `far`.
  void narrow() {
    const Packs packs = batch_.packs();
    const auto is_wide = [this](Pack p) { return abs(far_[p] - near_[p]) > accuracy_; };
    for (int round = 0; round < most_rounds; ++round) {
      const LaneSet wide = batch_.live() & lanes_where(packs, is_wide);
      if (wide == 0) return;
      for (const Pack p : packs) trial_[p] = best_[p] + (2 - golden) * (far_[p] - best_[p]);
      measure_trial(wide);
      for (const Pack p : packs) {
        const Mask better = p.mask(wide) & (trial_value_[p] < best_value_[p]);
        const Mask worse = p.mask(wide) & !better;
        far_[p] = select(worse, near_[p], far_[p]);
        near_[p] = select(worse, trial_[p], near_[p]);
        accept(p, better);
      }
    }
  }

  void accept(Pack p, Mask better) const {
    near_[p] = select(better, best_[p], near_[p]);
    best_[p] = select(better, trial_[p], best_[p]);
    best_value_[p] = select(better, trial_value_[p], best_value_[p]);
  }

  void measure_trial(LaneSet lanes) {
    move_along(
        batch_.packs(), batch_.x(), [this](Pack p) { return trial_[p]; }, u_, point_);
    batch_.project(point_);
    batch_.measure_trial(point_, trial_value_, lanes);
  }

  Batch& batch_;
  std::span<const int> fixed_;
  double accuracy_, spacing_;
  Rows u_, point_;
  Row near_, best_, far_, best_value_, trial_, trial_value_;  // positions on the line, and F there
};

SolverTraits check_random_pursuit(const SolverSetup& setup) {
  SolverTraits traits = costs<3>(setup);
  name_revision_of_free_variables(setup, traits);
  return traits;
}

}  // namespace

SolverEntry random_pursuit() {
  return {
      .name = "random_pursuit",
      .manual = {.summary = "A line search along a random direction",
                 .formula = "x_{k+1} = x_k + t u, u uniform on the unit sphere, t within mu of "
                            "a minimiser of F(x_k + t u)",
                 .source = "Stich, Müller and Gärtner's method as in Chen and Wild (2015), "
                           "Algorithm 5",
                 .rulings = "The source searches with MATLAB's fminunc. Here the search "
                            "brackets a minimum and narrows it by golden sections, with at "
                            "most 100 rounds of each, and every value is charged."},
      .options = {real_option("mu", "accuracy of the line search", "0.0025", positive),
                  real_option("spacing", "first trial step of the line search", "0.5", positive),
                  same_sample_option(false), batch_size_option()},
      .check = check_random_pursuit,
      .make = construct<RandomPursuit>};
}

}  // namespace monro::random_search
