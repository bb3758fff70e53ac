#include "solvers/sa/builtin_parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Scaled final : public Estimator {
 public:
  Scaled(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        free_(free_variables(setup)),
        fixes_some_(!idle_variables(setup).empty()),
        measured_(measured_estimator().make(setup, batch)),
        second_{batch.scratch(batch.n()), batch.scratch_row()},
        epsilon_(setup.options.real("epsilon")) {}

  void estimate(const Estimate& out) override {
    measured_->estimate(out);
    batch_.draw_new_samples();  // the scaling is fair only if the two are independent
    measured_->estimate(second_);
    for (const Pack p : batch_.packs()) {
      const Point g1 = out.gradient[p], g2 = second_.gradient[p];
      const Vec weight1 = weight_from(second_, p), weight2 = weight_from(out, p);
      const Point slope = out.slope[p];
      for (int i = 0; i < g1.size(); ++i) {
        slope[i] = 0.5 * (g1[i] + g2[i]);
        g1[i] = weight1 * g1[i] + weight2 * g2[i];
      }
      out.squared_norm[p] = dot(g1, g1);
      out.squared_slope[p] = dot(slope, slope);
    }
  }

 private:
  Vec weight_from(const Estimate& other, Pack p) const {
    if (!fixes_some_) return 1.0 / max(epsilon_, sqrt(other.squared_norm[p]));
    Vec sum = 0.0;
    for (const int i : free_) sum += square(other.gradient[i][p]);
    return 1.0 / max(epsilon_, sqrt(sum));
  }

  Batch& batch_;
  std::vector<int> free_;
  bool fixes_some_;
  std::unique_ptr<Estimator> measured_;
  Estimate second_;
  double epsilon_;
};

}  // namespace

EstimatorEntry scaled_estimator() {
  return {
      .choice = {"scaled",
                 {.summary = "Two gradients, each divided by the other's norm; 2n evaluations",
                  .formula = "G_k = G' / max(epsilon, |G''|) + G'' / max(epsilon, |G'|)",
                  .source = "Andradóttir's estimator, outlined in Krejić and Krklec Jerinkić "
                            "(2014), section 2",
                  .rulings = "|G_k| is near 2 wherever the slope is steep, so the tolerance, "
                             "gradient_norm and the level use the mean of G' and G''. With "
                             "repeats, each of the two is a mean before it is scaled."},
                 {real_option("epsilon", "least divisor of a scaled gradient", "0.001", positive)}},
      .rescales = true,
      .cost = [](const SolverSetup& setup) -> std::int64_t { return 2 * setup.problem.facts().n; },
      .make = construct<Scaled>};
}

}  // namespace monro::sa
