#include "solvers/estimators/differences.hpp"
#include "solvers/estimators/repeats.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Fdsa final : public Estimator {
 public:
  Fdsa(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        widths_(difference_widths(setup.options)),
        probed_(free_variables(setup)),
        point_(batch.scratch(batch.n())),
        values_(batch.scratch(2)) {}

  void estimate(const Estimate& out) override {
    const Packs packs = batch_.packs();
    const Rows x = batch_.x(), point = point_, g = out.gradient;
    const Row high = values_[0], low = values_[1], mean = out.mean_value;
    const double c = widths_.at(batch_.k());
    const Vec weight = 0.5 / c, share = 0.5 / static_cast<double>(probed_.size());
    const FeasibleSet& set = batch_.feasible();

    copy_rows(packs, x, point);
    fill_row(packs, mean, 0.0);
    for (const int i : probed_) {
      if (batch_.live() == 0) break;
      for (const Pack p : packs) point[i][p] = x[i][p] + c;
      batch_.measure_value(point, high);
      for (const Pack p : packs) point[i][p] = x[i][p] - c;
      batch_.measure_value(point, low);
      for (const Pack p : packs) {
        point[i][p] = x[i][p];
        g[i][p] = weight * (high[p] - low[p]);
        mean[p] += share * (high[p] + low[p]);
      }
    }
    for (const int i : set.confined()) {
      for (const Pack p : packs) g[i][p] *= set.stretch(i, x[i][p] + c, x[i][p] - c);
    }
    for (const int i : set.fixed()) fill_row(packs, g[i], 0.0);
    for (const Pack p : packs) out.squared_norm[p] = dot(g[p], g[p]);
  }

  // A difference is 0 if x + c rounds to x, or its two values to one.
  Mask blind_to(double slope, const Estimate& estimate, Pack p) override {
    const double c = widths_.at(batch_.k());
    const Point x = batch_.x()[p];
    Mask blind = 0x1p-53 * abs(estimate.mean_value[p]) > 2 * c * slope;
    for (const int i : probed_) blind = blind | (x[i] + c == x[i] - c);
    return blind;
  }

 private:
  Batch& batch_;
  Gains widths_;
  std::vector<int> probed_;
  Rows point_, values_;
};

}  // namespace

EstimatorEntry fdsa_estimator() {
  return {.choice = {"fdsa",
                     {.summary = "Central differences along the axes; 2n evaluations",
                      .formula = "G_k[i] = (F(x_k + c_k e_i) - F(x_k - c_k e_i)) / (2 c_k), "
                                 "c_k = c / (k + 1)^gamma",
                      .source = "Kiefer and Wolfowitz's estimator as in Xu and Dai (2008), 1.4",
                      .rulings = difference_rulings},
                     difference_options()},
          .derivative_free = true,
          .cost = [](const SolverSetup& setup) -> std::int64_t {
            return 2 * std::ssize(free_variables(setup));
          },
          .make = construct_repeated<Fdsa>};
}

}  // namespace monro::sa
