// ASTRO-DF (Shashaani, Hashemi and Pasupathy 2018): a trust region on a quadratic through 2 n + 1
// sample means, each of which grows until its standard error is small for the radius.
#include <cmath>

#include "engine/lanes/scalar_math.hpp"
#include "solvers/derivative_free/diagonal_model.hpp"
#include "solvers/derivative_free/entries.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

// A point and the values that were measured there, in n + 3 rows.
struct Site {
  Rows all, x;
  Row count, mean, squares;  // of the deviations from the mean

  explicit Site(Rows rows)
      : all(rows),
        x(rows.slice(0, rows.size() - 3)),
        count(rows[x.size()]),
        mean(rows[x.size() + 1]),
        squares(rows[x.size() + 2]) {}

  Vec variance(Pack p) const { return squares[p] / (count[p] - 1.0); }
  void take(Pack p, Mask when, const Site& other) const {
    for (int i = 0; i < all.size(); ++i) all[i][p] = select(when, other.all[i][p], all[i][p]);
  }
};

double most_samples(const SolverSetup& setup) {
  if (setup.noise.sigma == 0 && setup.problem.facts().samples_per_measurement == 0) return 1;
  return setup.options.find("max_samples").value_or(setup.stop.max_evaluations ? infinity : 1000);
}

class AstroDf final : public Solver {
 public:
  AstroDf(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        options_(setup.options),
        free_(free_variables(setup)),
        shares_samples_(options_.flag("same_sample") &&
                        setup.problem.facts().samples_per_measurement > 0 &&
                        setup.noise.sigma == 0),
        lambda_min_(options_.real("lambda_min")),
        most_samples_(most_samples(setup)),
        eta_{options_.real("eta_1"), options_.real("eta_2")},
        gamma_{options_.real("gamma_1"), options_.real("gamma_2")},
        centre_(batch.state(batch.n() + 3)),
        radius_(batch.state_row()),
        first_radius_(batch.state_row()),
        kappa_squared_(batch.state_row()),
        trial_(batch.scratch(batch.n() + 3)),
        best_(batch.scratch(batch.n() + 3)),
        g_(batch.scratch(batch.n())),
        h_(batch.scratch(batch.n())),
        offsets_(batch.scratch(2)),
        rises_(batch.scratch(2)),
        spare_(batch.scratch_row()) {}

  void iterate() override {
    const Packs packs = batch_.packs();
    if (batch_.k() == 0) start();
    batch_.stop(
        lanes_where(packs, [this](Pack p) { return radius_[p] < 1e-15 * first_radius_[p]; }),
        Status::exhausted);
    const double growth = scalar::pow(static_cast<double>(batch_.k() + 1), 1.01);
    lambda_ = std::min(std::ceil(lambda_min_ - 1 + growth), most_samples_);

    sample(centre_);
    batch_.report_value(centre_.mean);
    batch_.report_sample_size(centre_.count);
    build_model();
    for (const Pack p : packs) {
      model(p).minimise(batch_.feasible(), centre_.x[p], radius_[p], trial_.x[p]);
      trial_.count[p] = 0.0;
    }
    sample(trial_);
    for (const Pack p : packs) judge(p);
    copy_rows(packs, centre_.x, batch_.x());
    batch_.finish_step(spare_);
  }

 private:
  DiagonalModel model(Pack p) const { return {g_[p], h_[p]}; }
  Vec radius_power(Pack p) const {
    return shares_samples_ ? square(radius_[p]) : square(square(radius_[p]));
  }

  void start() {
    copy_rows(batch_.packs(), batch_.x(), centre_.x);
    const double kappa = options_.find("kappa").value_or(0);
    for (const Pack p : batch_.packs()) {
      Vec usual = 1.0;
      for (const int i : free_) usual = max(usual, 0.1 * abs(centre_.x[i][p]));
      const std::optional<double> given = options_.find("radius");
      radius_[p] = first_radius_[p] = given ? Vec(*given) : usual;
      kappa_squared_[p] = kappa * kappa;
    }
  }

  // Until N >= lambda and variance / N <= kappa^2 radius^4 / lambda. On shared samples the power
  // is 2, and the other points take as many as the centre has.
  void sample(const Site& site) {
    const bool follows = shares_samples_ && &site != &centre_;
    const auto wants_more = [&](Pack p) {
      const Vec count = site.count[p], allowed = kappa_squared_[p] * radius_power(p);
      if (follows) return count < centre_.count[p];
      const Mask unsure =
          (kappa_squared_[p] > 0.0) & (lambda_ * site.variance(p) > count * allowed);
      return (count < lambda_) | (unsure & (count < most_samples_));
    };
    for (std::int64_t j = 0;; ++j) {
      const LaneSet wanting = batch_.live() & lanes_where(batch_.packs(), wants_more);
      if (wanting == 0) return;
      const Vec before = static_cast<double>(j);
      const LaneSet due =
          wanting & lanes_where(batch_.packs(), [&](Pack p) { return site.count[p] == before; });
      if (due == 0) continue;
      batch_.use_samples(j);
      batch_.measure_value(site.x, spare_, due);
      for (const Pack p : batch_.packs()) {  // Welford's update
        const Vec value = spare_[p], old = j == 0 ? value : site.mean[p];
        const Vec mean = old + (value - old) / (before + 1.0);
        const Vec squares = j == 0 ? Vec(0.0) : site.squares[p] + (value - old) * (value - mean);
        site.count[p] += one_if(p.mask(due));
        site.mean[p] = select(p.mask(due), mean, site.mean[p]);
        site.squares[p] = select(p.mask(due), squares, site.squares[p]);
      }
    }
  }

  void build_model() {
    const Packs packs = batch_.packs();
    copy_rows(packs, centre_.all, best_.all);
    copy_rows(packs, centre_.x, trial_.x);
    for (int i = 0; i < g_.size(); ++i) {
      for (const Pack p : packs) g_[i][p] = h_[i][p] = 0.0;
    }
    for (const int i : free_) {
      for (int side = 0; side < 2; ++side) {
        for (const Pack p : packs) {
          const Vec x = centre_.x[i][p];
          trial_.x[i][p] = x + Room(batch_.feasible(), i, x, radius_[p]).offset(side);
          trial_.count[p] = 0.0;
        }
        sample(trial_);
        for (const Pack p : packs) {
          offsets_[side][p] = trial_.x[i][p] - centre_.x[i][p];
          rises_[side][p] = trial_.mean[p] - centre_.mean[p];
          const Mask better = trial_.mean[p] < best_.mean[p];
          if (better.bits() != 0) best_.take(p, better, trial_);
          trial_.x[i][p] = centre_.x[i][p];
        }
      }
      for (const Pack p : packs) model(p).interpolate(i, offsets_[p], rises_[p]);
    }

    // The first model sets kappa: at its radius, the error of a mean may be that of lambda values,
    // or the model's slope times the radius if that is more.
    for (const Pack p : packs) {
      spare_[p] = dot(g_[p], g_[p]);
      const Vec allowed = max(centre_.variance(p), lambda_ * spare_[p] * square(radius_[p]));
      kappa_squared_[p] =
          select(kappa_squared_[p] > 0.0, kappa_squared_[p], allowed / radius_power(p));
    }
    batch_.report_gradient(g_, spare_);
  }

  // Leaves the length of the step in spare_.
  void judge(Pack p) const {
    const Vec radius = radius_[p], level = centre_.mean[p];
    trial_.take(p,
                (best_.mean[p] < trial_.mean[p]) & (level - best_.mean[p] >= 0.1 * square(radius)),
                best_);
    const Vec predicted = model(p).decrease(centre_.x[p], trial_.x[p]);
    const Vec rho = select(predicted > 0.0, (level - trial_.mean[p]) / predicted, 0.0);
    Vec sum = 0.0;
    for (const int i : free_) sum += square(trial_.x[i][p] - centre_.x[i][p]);

    const Mask accepted = rho >= eta_[0];
    centre_.take(p, accepted, trial_);
    spare_[p] = select(accepted, sqrt(sum), 0.0);
    const Vec factor = select(rho >= eta_[1], gamma_[0], select(accepted, 1.0, gamma_[1]));
    radius_[p] = min(factor * max(sqrt(sum), 0.1 * radius), 1e6 * first_radius_[p]);
  }

  Batch& batch_;
  const Options& options_;
  std::vector<int> free_;
  bool shares_samples_;
  double lambda_min_, most_samples_, lambda_ = 0;
  std::array<double, 2> eta_, gamma_;
  Site centre_;
  Row radius_, first_radius_, kappa_squared_;  // 0 until it is known
  Site trial_, best_;
  Rows g_, h_, offsets_, rises_;
  Row spare_;
};

SolverTraits check_astro_df(const SolverSetup& setup) {
  const Options& options = setup.options;
  if (options.real("eta_2") < options.real("eta_1")) {
    throw OptionError("eta_2", "must be at least eta_1");
  }
  const auto least =
      static_cast<std::int64_t>(std::min(options.real("lambda_min"), most_samples(setup)));
  return traits_of_values_only(setup, least * (2 * std::ssize(free_variables(setup)) + 1));
}

}  // namespace

SolverEntry astro_df() {
  return {
      .name = "astro_df",
      .manual = {.summary = "A trust region on a diagonal quadratic, with adaptive sampling",
                 .formula = "Fit the means at x_k and x_k +- r e_i, each of N >= lambda_k = "
                            "lambda_min - 1 + (k + 1)^1.01 values with variance / N <= kappa^2 r^4 "
                            "/ lambda_k. Take the model's least point within r if it gains eta_1 "
                            "of what was predicted",
                 .source = "Shashaani, Hashemi and Pasupathy (2018), with the model and constants "
                           "of SimOpt 1.2.4",
                 .rulings = "The model is minimised exactly. The next radius is a multiple of the "
                            "step's length. Points go at most half the way to a bound. kappa does "
                            "not depend on the level of f. There is no criticality loop. Without "
                            "noise, one value is enough."},
      .options =
          {optional_option("radius", "first radius; else max(1, largest |x0_i| / 10)", positive),
           count_option("lambda_min", "values at each point of the first model", "5", 2, 1e9),
           optional_option("kappa", "scale of the allowed error; else from the first model",
                           positive),
           optional_count("max_samples",
                          "most values at one point; 1000 if there is no max_evaluations", 2),
           real_option("eta_1", "least gain ratio of an accepted step", "0.1", open_unit),
           real_option("eta_2", "least gain ratio that widens the radius", "0.8", positive),
           real_option("gamma_1", "factor that widens the radius", "2.5", {.low = 1}),
           real_option("gamma_2", "factor on the radius after a failure", "0.5", open_unit),
           same_samples_everywhere_option(true)},
      .check = check_astro_df,
      .make = construct<AstroDf>};
}

}  // namespace monro::derivative_free
