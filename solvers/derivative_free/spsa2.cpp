// Spall's (2000) second-order SPSA. With two vectors u and v of random signs,
//
//   G = (F(x + c u) - F(x - c u)) / (2 c) u
//   H = (F(x + c u + c~ v) - F(x + c u) - F(x - c u + c~ v) + F(x - c u)) / (2 c c~) (u v' + v u')
//   / 2 x <- x - a_k sqrt(mean(H)^2 + delta / (k + 1) I)^-1 G
#include <algorithm>

#include "solvers/derivative_free/entries.hpp"
#include "solvers/derivative_free/principal_axes.hpp"
#include "solvers/estimators/differences.hpp"

namespace monro::derivative_free {
namespace {

class Spsa2 final : public Solver {
 public:
  Spsa2(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        free_(free_variables(setup)),
        n_(static_cast<int>(free_.size())),
        gains_(sa::harmonic_gains(setup.options)),
        widths_(sa::difference_widths(setup.options)),
        ratio_(setup.options.real("c_ratio")),
        delta_(setup.options.real("delta")),
        max_step_(setup.options.real("max_step")),
        hessian_(batch.state(n_ * n_)),
        axes_(batch, n_),
        signs_(batch.scratch(2 * n_)),
        point_(batch.scratch(batch.n())),
        gradient_(batch.scratch(batch.n())),
        values_(batch.scratch(4)),
        work_(batch.scratch(3 * n_)),
        step_(batch.scratch_row()) {
    for (int i = 0; i < n_; ++i) hessian_[i * n_ + i].fill(setup.options.real("H0"));
  }

  void iterate() override {
    const double c = widths_.at(batch_.k());
    batch_.draw_signs(signs_);
    measure(c, 1, 0, values_[0]);
    measure(c, -1, 0, values_[1]);
    measure(c, 1, ratio_, values_[2]);
    measure(c, -1, ratio_, values_[3]);
    for (const Pack p : batch_.packs()) estimate(c, p);
    batch_.report_gradient(gradient_, step_);
    axes_.update(hessian_);
    const double gain = gains_.at(batch_.k());
    for (const Pack p : batch_.packs()) step(gain, p);
    batch_.finish_step(step_);
  }

 private:
  // A strict box narrows the differences, and moves their centre, until all four points fit.
  double width(int j, double c) const {
    return std::min(c, batch_.feasible().room(free_[j]) / (2 + 2 * ratio_));
  }

  void measure(double c, double along_u, double along_v, Row value) {
    copy_rows(batch_.packs(), batch_.x(), point_);
    for (int j = 0; j < n_; ++j) {
      const int i = free_[j];
      const double w = width(j, c), reach = w * (1 + ratio_);
      for (const Pack p : batch_.packs()) {
        const Vec centre = batch_.feasible().centre(i, point_[i][p], reach);
        point_[i][p] = centre + w * (along_u * signs_[j][p] + along_v * signs_[n_ + j][p]);
      }
    }
    batch_.measure_value(point_, value);
  }

  // Leaves the squared norm of G in step_.
  void estimate(double c, Pack p) {
    const Point f = values_[p], g = gradient_[p];
    const Point u = signs_.slice(0, n_)[p], v = signs_.slice(n_, n_)[p];
    const Vec slope = (f[0] - f[1]) / 2.0, bend = ((f[2] - f[0]) - (f[3] - f[1])) / (4 * ratio_);
    const double weight = 1 / static_cast<double>(batch_.k() + 2);
    for (int i = 0; i < g.size(); ++i) g[i] = 0.0;
    for (int j = 0; j < n_; ++j) {
      u[j] /= width(j, c);
      v[j] /= width(j, c);
      g[free_[j]] = slope * u[j];
      for (int l = 0; l <= j; ++l) {
        Vec& mean = hessian_[j * n_ + l][p];
        mean += weight * (bend * (u[j] * v[l] + v[j] * u[l]) - mean);
        hessian_[l * n_ + j][p] = mean;
      }
    }
    step_[p] = dot(g, g);
  }

  void step(double gain, Pack p) {
    const Point x = batch_.x()[p], g = gradient_[p], next = point_[p];
    const Point curvatures = work_.slice(0, n_)[p], on_axes = work_.slice(n_, n_)[p];
    const Point newton = work_.slice(2 * n_, n_)[p];
    for (int j = 0; j < n_; ++j) {
      curvatures[j] =
          sqrt(square(axes_.sizes(p)[j]) + delta_ / static_cast<double>(batch_.k() + 1));
      Vec sum = 0.0;
      for (int l = 0; l < n_; ++l) sum += axes_.axis(j, p)[l] * g[free_[l]];
      on_axes[j] = sum / curvatures[j];
    }
    axes_.combine(p, on_axes, newton);
    const Vec a = step_[p] = min(max_step_ / sqrt(dot(newton, newton)), gain);

    const FeasibleSet& set = batch_.feasible();
    Mask outside = p.mask(0);
    for (int j = 0; j < n_; ++j) {
      newton[j] = x[free_[j]] - a * newton[j];
      if (set.bounded()) outside = outside | (set.clamp(free_[j], newton[j]) != newton[j]);
    }
    if (outside.bits() != 0) step_in_box(p, curvatures, on_axes, next);
    for (int j = 0; j < n_; ++j) x[free_[j]] = select(outside, next[free_[j]], newton[j]);
  }

  // A projected Newton step would stall at a bound. This seeks the least of a G's + s'Ms / 2 in the
  // box, for the matrix M of the step, by coordinate descent. `on_axes` holds B's.
  void step_in_box(Pack p, Point curvatures, Point on_axes, Point next) const {
    constexpr int sweeps = 20;
    for (int j = 0; j < n_; ++j) {
      on_axes[j] = 0.0;
      next[free_[j]] = batch_.x()[free_[j]][p];
    }
    for (int turn = 0; turn < sweeps * n_; ++turn) {
      const int l = turn % n_, i = free_[l];
      Vec slope = step_[p] * gradient_[i][p], curvature = 0.0;
      for (int j = 0; j < n_; ++j) {
        const Vec share = axes_.axis(j, p)[l];
        slope += share * curvatures[j] * on_axes[j];
        curvature += square(share) * curvatures[j];
      }
      const Vec moved = batch_.feasible().clamp(i, next[i] - slope / curvature);
      for (int j = 0; j < n_; ++j) on_axes[j] += axes_.axis(j, p)[l] * (moved - next[i]);
      next[i] = moved;
    }
  }

  Batch& batch_;
  std::vector<int> free_;
  int n_;  // of those
  sa::Gains gains_, widths_;
  double ratio_, delta_, max_step_;
  Rows hessian_;
  PrincipalAxes axes_;
  Rows signs_, point_, gradient_, values_, work_;
  Row step_;
};

SolverTraits check_spsa2(const SolverSetup& setup) {
  const std::int64_t n = setup.feasible.free_count();
  limit_rows("name", 2 * n * n, "spsa2 has two n by n matrices, and so");
  return traits_of_values_only(setup, 4);
}

std::vector<OptionSpec> spsa2_options() {
  std::vector<OptionSpec> options = sa::harmonic_options();
  options[0].fallback = "1";
  options[1].fallback = "10*n";
  for (const OptionSpec& option : sa::difference_options()) options.push_back(option);
  OptionSpec max_step =
      real_option("max_step", "a longer step is shortened to this", "1", positive);
  max_step.may_be_infinite = true;
  options.insert(
      options.end(),
      {real_option("c_ratio", "the second perturbation's size over the first's", "1", positive),
       real_option("H0", "the mean of the Hessians starts with this times I", "1", non_negative),
       real_option("delta", "keeps the step's matrix invertible", "1e-6", positive), max_step,
       same_sample_option(false), batch_size_option()});
  return options;
}

}  // namespace

SolverEntry spsa2() {
  return {
      .name = "spsa2",
      .manual = {.summary = "Second-order simultaneous perturbation; 4 evaluations",
                 .formula = "x_{k+1} = x_k - a_k sqrt(H^2 + delta / (k + 1) I)^-1 G_k, with G_k "
                            "and a_k as in spsa, and H the mean of H0 I and the estimates of "
                            "the Hessian from a second perturbation of size c_ratio c_k",
                 .source = "Spall (2000), as in his MATLAB program",
                 .rulings = "A long step is shortened, not refused. A step that would leave the "
                            "box minimises its quadratic model in the box. The defaults are "
                            "rulings."},
      .options = spsa2_options(),
      .check = check_spsa2,
      .make = construct<Spsa2>};
}

}  // namespace monro::derivative_free
