// The step of Bastin, Cirillo and Toint's method: the model is m(s) = g's + s'Bs / 2, with B from
// BFGS, and rho is the decrease of the average over that of the model.
#include "solvers/saa/direction.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

class TrustRegion final : public Direction {
 public:
  explicit TrustRegion(const Options& options)
      : radius_(options.real("radius")),
        eta_1_(options.real("eta_1")),
        eta_2_(options.real("eta_2")) {}

  std::optional<Step> step(const LineSearch& /*rule*/, SampleAverage& from,
                           std::int64_t size) override {
    const double first_radius = radius_;
    while (!from.evaluator().run_ended()) {
      const Vector wanted = least_of_model(from, size);
      std::optional<Trial> trial = try_point(from, size, plus(from.x(), 1, wanted));
      if (!trial) break;
      const double predicted = -trial->slope - inner(trial->s, model_.times(trial->s)) / 2;
      const double rho = predicted > 0 ? -trial->change / predicted : 0;
      const double length = norm(trial->s);
      radius_ = rho >= eta_2_ ? std::min(std::max(2 * length, radius_), 1e20) : radius_ / 2;
      if (rho >= eta_1_) return Step{std::move(trial->at), length, predicted};
      radius_ = std::min(radius_, norm(wanted) / 2);  // or the same point would be tried again
    }
    radius_ = first_radius;  // for the larger sample that may follow
    return std::nullopt;
  }

 private:
  // Steihaug and Toint's conjugate gradients on the free variables, cut off at the radius.
  Vector least_of_model(SampleAverage& at, std::int64_t size) const {
    Vector residual = scaled(-1, at.free_gradient(size)), conjugate = residual;
    Vector s(residual.size());
    const double enough = 1e-8 * norm(residual);
    for (std::size_t j = 0; j < s.size() && norm(residual) > enough; ++j) {
      const Vector product = at.on_free_variables(model_.times(conjugate), size);
      const double before = inner(residual, residual), length = before / inner(conjugate, product);
      const double pp = inner(conjugate, conjugate), sp = inner(s, conjugate);
      const double to_edge =
          (std::sqrt(sp * sp + pp * (radius_ * radius_ - inner(s, s))) - sp) / pp;
      if (!(length > 0 && length < to_edge)) return plus(std::move(s), to_edge, conjugate);
      s = plus(std::move(s), length, conjugate);
      residual = plus(std::move(residual), -length, product);
      conjugate = plus(residual, inner(residual, residual) / before, conjugate);
    }
    return s;
  }

  bool keeps_pairs() const override { return true; }

  // B <- B - B s s' B / s'Bs + y y' / s'y
  void add_pair(Vector&& s, Vector&& y) override {
    const Vector bs = model_.times(s);
    const double sbs = inner(s, bs), sy = inner(s, y);
    for (std::size_t i = 0; i < s.size(); ++i) {
      Vector& row = model_.row(i, s.size());
      for (std::size_t j = 0; j < s.size(); ++j) row[j] += y[i] * y[j] / sy - bs[i] * bs[j] / sbs;
    }
  }

  double radius_, eta_1_, eta_2_;
  Matrix model_;
};

}  // namespace

DirectionEntry trust_region_direction() {
  return {{"trust_region",
           {"the least of a BFGS model within a radius, in place of a line search",
            "take s if rho >= eta_1; the radius becomes max(radius, 2 |s|) if rho >= eta_2, and is "
            "halved otherwise",
            "Bastin, Cirillo and Toint's method, outlined in " + survey("section 3"),
            "An iteration is one accepted step, whose trials all use N_k samples. With schedule = "
            "\"bastin\" the sample varies as in that method."},
           {real_option("radius", "first radius of the trust region", "1", positive),
            real_option("eta_1", "least gain ratio of an accepted step", "0.01", open_unit),
            real_option("eta_2", "least gain ratio that keeps or widens the radius", "0.75",
                        open_unit)}},
          [](const Options& chosen) { return std::make_unique<TrustRegion>(chosen); }};
}

}  // namespace monro::saa
