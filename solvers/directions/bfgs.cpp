// Equation 4.1 of Lužanin et al. (2018) updates B. This keeps H = B^-1, so that nothing is solved:
//
//   H <- H + (1 + y'Hy / s'y) s s' / s'y - (s (Hy)' + (Hy) s') / s'y
//
// with s = x_{k+1} - x_k (the paper's delta) and y = G(x_{k+1}, e_k) - G(x_k, e_k) (its Delta).
//
// Variables that a bound holds are left out of p and y, so that H learns and uses the curvature of
// the others alone (as in Bertsekas 1982). The whole Newton step, projected, would stall.
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

class Bfgs final : public Direction {
 public:
  Bfgs(const SolverSetup& /*setup*/, Batch& batch)
      : batch_(batch),
        inverse_(batch.state(batch.n() * (batch.n() + 1) / 2)),
        product_(batch.scratch(batch.n())),
        s_(batch.scratch(batch.n())),
        y_(batch.scratch(batch.n())) {
    for (int i = 0; i < batch.n(); ++i) inverse_[i * (i + 3) / 2].fill(1);
  }

  Ray choose(const Estimate& estimate) override {
    copy_rows(batch_.packs(), batch_.x(), s_);
    for (const Pack p : batch_.packs()) {
      multiply(inverse_[p], estimate.gradient[p], product_[p]);
      if (estimate.held) drop_held(estimate.held[p], product_[p]);
    }
    return {batch_.x(), product_};
  }

  void after_step(const Estimate& estimate, Estimator& estimator, Row step) override {
    const Packs packs = batch_.packs();
    LaneSet moved = batch_.live() & lanes_where(packs, [=](Pack p) { return step[p] != 0.0; });
    if (moved == 0) return;
    estimator.estimate_again(y_, estimate.noise, moved);
    moved &= batch_.live();

    for (const Pack p : packs) {
      const Point x = batch_.x()[p], g = estimate.gradient[p], s = s_[p], y = y_[p];
      for (int i = 0; i < x.size(); ++i) {
        s[i] = x[i] - s[i];
        y[i] -= g[i];
      }
      if (estimate.held) drop_held(estimate.held[p], y);
      const Vec sy = dot(s, y);
      const Mask curved = p.mask(moved) & (sy > 1e-10 * sqrt(dot(s, s) * dot(y, y)));
      if (curved.bits() != 0) update(inverse_[p], s, y, product_[p], 1.0 / sy, curved);
    }
  }

 private:
  // `h` is the lower triangle, row by row.
  static void multiply(Point h, Point v, Point out) {
    for (int i = 0, at = 0; i < v.size(); ++i, ++at) {
      const Vec v_i = v[i];
      Vec sum = 0.0;
      for (int j = 0; j < i; ++j, ++at) {
        const Vec entry = h[at];
        sum += entry * v[j];
        out[j] += entry * v_i;
      }
      out[i] = sum + h[at] * v_i;
    }
  }

  // The update is s w' + w s', with w = ((1 + y'Hy / s'y) s / 2 - Hy) / s'y.
  static void update(Point h, Point s, Point y, Point w, Vec rho, Mask curved) {
    multiply(h, y, w);
    const Vec weight = 0.5 * (1.0 + rho * dot(y, w));
    for (int i = 0, at = 0; i < s.size(); ++i) {
      const Vec s_i = s[i], w_i = rho * (weight * s_i - w[i]);
      w[i] = w_i;
      for (int j = 0; j <= i; ++j, ++at)
        h[at] = select(curved, h[at] + (s_i * w[j] + w_i * s[j]), h[at]);
    }
  }

  Batch& batch_;
  Rows inverse_, product_, s_, y_;
};

void check_bfgs(const SolverSetup& setup, SolverTraits& /*traits*/) {
  const std::string& estimator = setup.options.choice("estimator");
  if (estimator != "measured") {
    throw OptionError("estimator",
                      "direction 'bfgs' learns curvature from two gradients with the "
                      "same noise, which '" +
                          estimator +
                          "' cannot give; use estimator = \"measured\" or another "
                          "direction");
  }
  if (setup.problem.facts().n > 500) {
    throw OptionError("direction",
                      "'bfgs' keeps an n by n matrix for each run, so n must be at "
                      "most 500");
  }
}

}  // namespace

DirectionEntry bfgs_direction() {
  return {.choice = {"bfgs",
                     {.summary = "Quasi-Newton; n more evaluations after each step",
                      .formula = "p_k = B_k^-1 G_k; B <- B - B s s' B / (s' B s) + y y' / (y' s), "
                                 "s = x_{k+1} - x_k, y = G(x_{k+1}) - G_k with the noise of G_k",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 4.1",
                      .rulings = "B_0 = I. The second gradient is charged. After a zero step "
                                 "nothing is measured or updated. The update is skipped unless "
                                 "s'y > 1e-10 |s| |y|. n is at most 500. Variables held by a bound "
                                 "are left out of p_k and y."}},
          .measures_again = true,
          .make = construct<Bfgs>,
          .check = check_bfgs};
}

}  // namespace monro::sa
