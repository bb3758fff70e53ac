#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class ArmijoHybrid final : public StepRule {
 public:
  ArmijoHybrid(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        gains_(harmonic_gains(setup.options)),
        threshold_(setup.options.real("C")),
        c1_(setup.options.real("c1")),
        backtrack_(setup.options.real("backtrack")),
        trials_(setup.options.integer("trials")),
        point_(batch.scratch(batch.n())),
        rows_(batch.scratch(3)) {}

  void choose(const Iteration& now, Row step) override {
    const Packs packs = batch_.packs();
    const Row slope = rows_[0], value = rows_[1], trial = rows_[2];
    fill_row(packs, step, gains_.at(batch_.k()));
    for (const Pack p : packs) slope[p] = dot(now.estimate.gradient[p], now.direction[p]);
    LaneSet searching =
        batch_.live() & lanes_where(packs, [&](Pack p) {
          return (now.estimate.squared_norm[p] > threshold_ * threshold_) & (slope[p] > 0.0);
        });
    if (searching == 0) return;

    batch_.measure_value(batch_.x(), value, searching);
    for (const Pack p : packs) value[p] = select(p.mask(searching), value[p], not_a_number);
    batch_.report_value(value);

    double beta = 1;
    for (std::int64_t i = 0; i < trials_ && (searching &= batch_.live()) != 0; ++i) {
      move_along(
          packs, batch_.x(), [=](Pack) { return Vec(-beta); }, now.direction, point_);
      batch_.project(point_);
      batch_.measure_value(point_, trial, searching);
      for (const Pack p : packs) {
        const Mask passes = p.mask(searching) & (trial[p] <= value[p] - c1_ * beta * slope[p]);
        step[p] = select(passes, beta, step[p]);
        searching &= ~p.lanes(passes);
      }
      beta *= backtrack_;
    }
  }

 private:
  Batch& batch_;
  Gains gains_;
  double threshold_, c1_, backtrack_;
  std::int64_t trials_;
  Rows point_, rows_;
};

void check_armijo_hybrid(const SolverSetup& setup, SolverTraits& /*traits*/) {
  if (setup.options.choice("estimator") == "scaled") {
    throw OptionError("estimator",
                      "step 'armijo_hybrid' needs the slope of f, which 'scaled' "
                      "divides away; use another estimator or step");
  }
  if (setup.options.find("return_to_best").value_or(0) != 0) {
    throw OptionError("return_to_best",
                      "step 'armijo_hybrid' searches from the present iterate, so "
                      "it cannot step from an earlier one");
  }
}

}  // namespace

StepEntry armijo_hybrid_step() {
  return {
      .choice = {"armijo_hybrid",
                 {.summary = "A charged line search far from the solution, harmonic steps near it",
                  .formula = "If |G_k| > C, a_k is the first b of 1, backtrack, backtrack^2, ... "
                             "with F(x_k - b p_k) <= F_k - c1 b G_k' p_k; else a / (k + 1 + "
                             "A)^alpha",
                  .source = "Krejić and Krklec Jerinkić (2014), 12",
                  .rulings = "F_k is measured only for a search. The step is harmonic when all "
                             "trials fail or G_k' p_k <= 0. The source gives no constants."},
                 harmonic_options(
                     {real_option("C", "gradient norm above which the step is searched for", "1",
                                  non_negative),
                      real_option("c1", "share of the predicted decrease that a trial must give",
                                  "1e-4", open_unit),
                      real_option("backtrack", "factor between two trial steps", "0.5", open_unit),
                      count_option("trials", "most trial steps in a search", "20", 1, 1000)})},
      .reads_gradient = true,
      .make = construct<ArmijoHybrid>,
      .check = check_armijo_hybrid,
      .searches = true};
}

}  // namespace monro::sa
