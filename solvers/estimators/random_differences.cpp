#include "solvers/estimators/differences.hpp"
#include "solvers/estimators/repeats.hpp"

namespace monro::sa {
namespace {

// G_k = (F(x_k + c_k u) - F(x_k - c_k u)) / (2 c_k) u, with u from `draw`.
template <void (Batch::*draw)(Rows)>
class RandomDifference final : public Estimator {
 public:
  RandomDifference(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        widths_(difference_widths(setup.options)),
        points_(batch.scratch(2 * batch.n())),
        values_(batch.scratch(2)) {}

  void estimate(const Estimate& out) override {
    const int n = batch_.n();
    const Packs packs = batch_.packs();
    const Rows x = batch_.x(), u = out.gradient;
    const Rows ahead = points_.slice(0, n), behind = points_.slice(n, n);
    const Row high = values_[0], low = values_[1], mean = out.mean_value;
    const double c = widths_.at(batch_.k());

    (batch_.*draw)(u);
    for (const Pack p : packs) {
      for (int i = 0; i < n; ++i) {
        const Vec centre = x[i][p], offset = c * u[i][p];
        ahead[i][p] = centre + offset;
        behind[i][p] = centre - offset;
      }
    }
    batch_.measure_value(ahead, high);
    batch_.measure_value(behind, low);

    for (const int i : batch_.feasible().confined()) {
      for (const Pack p : packs) u[i][p] *= batch_.feasible().stretch(i, ahead[i][p], behind[i][p]);
    }
    const Vec weight = 0.5 / c;
    const auto slope = [=](Pack p) { return weight * (high[p] - low[p]); };
    scale_to_gradient(packs, slope, u, out.squared_norm);
    for (const Pack p : packs) mean[p] = 0.5 * (high[p] + low[p]);
  }

 private:
  Batch& batch_;
  Gains widths_;
  Rows points_, values_;
};

template <void (Batch::*draw)(Rows)>
EstimatorEntry random_difference(const char* name, Manual manual) {
  manual.rulings = difference_rulings;
  return {.choice = {name, std::move(manual), difference_options()},
          .derivative_free = true,
          .one_direction = true,
          .cost = [](const SolverSetup&) -> std::int64_t { return 2; },
          .make = construct_repeated<RandomDifference<draw>>};
}

}  // namespace

EstimatorEntry rdsa_estimator() {
  return random_difference<&Batch::draw_normal>(
      "rdsa", {.summary = "A central difference in a random direction; 2 evaluations",
               .formula = "G_k = (F(x_k + c_k u) - F(x_k - c_k u)) / (2 c_k) u, u standard "
                          "normal, c_k = c / (k + 1)^gamma",
               .source = "Kushner and Clark's estimator as in Xu and Dai (2008), 1.5"});
}

// Equation 1.6 divides by the entries of u, which for -1 and 1 is to multiply by them.
EstimatorEntry spsa_estimator() {
  return random_difference<&Batch::draw_signs>(
      "spsa", {.summary = "Simultaneous perturbation; 2 evaluations",
               .formula = "G_k = (F(x_k + c_k u) - F(x_k - c_k u)) / (2 c_k) u, u_i = -1 or "
                          "1 at random, c_k = c / (k + 1)^gamma",
               .source = "Spall's estimator as in Xu and Dai (2008), 1.6"});
}

}  // namespace monro::sa
