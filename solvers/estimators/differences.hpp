// What the estimators from central differences share.
#pragma once

#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

// c_k = c / (k + 1)^gamma (Xu and Dai 2008, 5.9).
inline Gains difference_widths(const Options& options) {
  return {options.real("c"), 0, options.real("gamma")};
}

inline std::vector<OptionSpec> difference_options() {
  return {real_option("c", "half width of the first difference", "0.1", positive),
          real_option("gamma", "decay exponent of the difference's width", "0.101", non_negative,
                      positive)};
}

inline constexpr const char* difference_rulings =
    "Each measurement has its own noise. The measured points may lie c_k times the perturbation "
    "outside a box. With strict_box they are moved inside, and each entry is divided by the width "
    "that is left. A variable with lower = upper is not perturbed.";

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

}  // namespace monro::sa
