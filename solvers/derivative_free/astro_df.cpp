// ASTRO-DF (Shashaani, Hashemi and Pasupathy 2018) by the rules of SimOpt 1.2.4: a trust region on
// a quadratic through 2 n + 1 sample means, each of which grows until its standard error is small
// for the radius.
#include <array>
#include <cmath>

#include "engine/lanes/scalar_math.hpp"
#include "solvers/derivative_free/diagonal_model.hpp"
#include "solvers/derivative_free/entries.hpp"
#include "solvers/derivative_free/sites.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

double most_samples(const SolverSetup& setup) {
  if (setup.noise.sigma == 0 && setup.problem.facts().samples_per_measurement == 0) return 1;
  return setup.options.find("max_samples").value_or(setup.stop.max_evaluations ? infinity : 1000);
}

// lambda_k, for n free variables.
double fewest_samples(double lambda_min, std::int64_t k, std::size_t n) {
  const double growth =
      scalar::pow(scalar::log(static_cast<double>(k + 11)) / scalar::log(10), 1.1);
  return std::ceil(std::max(lambda_min * growth, 0.5 * static_cast<double>(n)) - 1);
}

class AstroDf final : public Solver {
 public:
  AstroDf(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        options_(setup.options),
        free_(free_variables(setup)),
        same_sample_(options_.flag("same_sample") &&
                     setup.problem.facts().samples_per_measurement > 0),
        shares_all_noise_(same_sample_ && setup.noise.sigma == 0),
        lambda_min_(options_.real("lambda_min")),
        most_samples_(most_samples(setup)),
        eta_{options_.real("eta_1"), options_.real("eta_2")},
        gamma_{options_.real("gamma_1"), options_.real("gamma_2")},
        design_size_(2 * static_cast<int>(free_.size())),
        visited_(batch, design_size_ + 2),
        centre_(batch.state(batch.n() + 3)),
        radius_(batch.state_row()),
        first_radius_(batch.state_row()),
        kappa_squared_(batch.state_row()),
        trial_(batch.scratch(batch.n() + 3)),
        reused_(batch.scratch(batch.n() + 3)),
        best_(batch.scratch(batch.n() + 3)),
        g_(batch.scratch(batch.n())),
        h_(batch.scratch(batch.n())),
        u_(batch.scratch(batch.n())),
        offsets_(batch.scratch(2 * batch.n())),
        rises_(batch.scratch(2 * batch.n())),
        reused_place_(batch.scratch_row()),
        pivot_(batch.scratch_row()),
        at_pivot_(batch.scratch_row()),
        model_radius_(batch.scratch_row()),
        spare_(batch.scratch_row()) {
    for (const int i : free_)
      widest_side_ = std::max(widest_side_, setup.feasible.upper()[i] - setup.feasible.lower()[i]);
  }

  void iterate() override {
    const Packs packs = batch_.packs();
    if (batch_.k() == 0) start();
    lambda_ = std::min(fewest_samples(lambda_min_, batch_.k(), free_.size()), most_samples_);

    stop_if_tiny(radius_);
    sample(centre_, radius_, all_lanes);
    batch_.report_value(centre_.mean);
    batch_.report_sample_size(centre_.count);
    build_critical_model();
    for (const Pack p : packs) {
      model(p).cauchy_point(batch_.feasible(), centre_.x[p], radius_[p], trial_.x[p]);
      trial_.count[p] = 0.0;
    }
    sample(trial_, radius_, all_lanes);
    copy_rows(packs, trial_.all, visited_[design_size_].all);
    copy_rows(packs, centre_.all, visited_[design_size_ + 1].all);
    for (const Pack p : packs) judge(p);
    copy_rows(packs, centre_.x, batch_.x());
    batch_.finish_step(spare_);
  }

 private:
  DiagonalModel model(Pack p) const { return {g_[p], h_[p]}; }
  Axes axes(Pack p) const { return {u_[p], pivot_[p], at_pivot_[p]}; }
  Room room(Pack p, int i) const {
    return {batch_.feasible(), i, centre_.x[i][p], model_radius_[p]};
  }
  Vec radius_power(Vec radius) const {
    return shares_all_noise_ ? square(radius) : square(square(radius));
  }

  void start() {
    copy_rows(batch_.packs(), batch_.x(), centre_.x);
    const double kappa = options_.find("kappa").value_or(0);
    for (const Pack p : batch_.packs()) {
      Vec usual = 1.0;
      for (const int i : free_) usual = max(usual, 0.1 * abs(centre_.x[i][p]));
      const std::optional<double> given = options_.find("radius");
      radius_[p] = first_radius_[p] = min(given ? Vec(*given) : usual, widest_side_);
      kappa_squared_[p] = kappa * kappa;
    }
  }

  void stop_if_tiny(Row radius) {
    const auto tiny = [&](Pack p) { return radius[p] <= 1e-15 * first_radius_[p]; };
    batch_.stop(lanes_where(batch_.packs(), tiny), Status::exhausted);
  }

  // Until N >= lambda and variance / N <= kappa^2 radius^4 / lambda. On shared samples the power
  // is 2, and the other points take as many as the centre has.
  void sample(const Site& site, Row radius, LaneSet lanes) {
    const bool follows = shares_all_noise_ && &site != &centre_;
    const auto wants_more = [&](Pack p) {
      if (const Mask asked = p.mask(lanes); asked.bits() == 0) return asked;
      const Vec count = site.count[p], allowed = kappa_squared_[p] * radius_power(radius[p]);
      if (follows) return count < centre_.count[p];
      const Mask unsure =
          (kappa_squared_[p] > 0.0) & (lambda_ * site.squares[p] > count * (count - 1.0) * allowed);
      return (count < lambda_) | (unsure & (count < most_samples_));
    };
    while ((lanes &= batch_.live() & lanes_where(batch_.packs(), wants_more)) != 0) {
      const LaneSet due = same_sample_ ? choose_next_sample(site, lanes) : lanes;
      batch_.measure_value(site.x, spare_, due);
      for (const Pack p : batch_.packs()) site.add(p, p.mask(due), spare_[p]);
    }
  }

  // One measurement has one sample number, so the runs with the fewest values go first.
  LaneSet choose_next_sample(const Site& site, LaneSet lanes) {
    double fewest = infinity;
    for (const int lane : EachLane{lanes}) fewest = std::min(fewest, site.count.lane(lane));
    batch_.use_samples(static_cast<std::int64_t>(fewest));
    return lanes & lanes_where(batch_.packs(), [&](Pack p) { return site.count[p] == fewest; });
  }

  // The criticality loop: models of ever smaller radius, until that is at most 1000 |g|.
  void build_critical_model() {
    const Packs packs = batch_.packs();
    copy_rows(packs, as_rows(radius_), as_rows(model_radius_));
    for (LaneSet lanes = batch_.live(); lanes != 0;) {
      build_model(lanes);
      lanes &= lanes_where(packs, [this](Pack p) {
        const Vec slope = sqrt(dot(g_[p], g_[p]));
        return (slope > 0.0) & (model_radius_[p] > 1000.0 * slope);
      });
      for (const Pack p : packs) model_radius_[p] *= select(p.mask(lanes), 0.85, 1.0);
      stop_if_tiny(model_radius_);
      sample(centre_, model_radius_, lanes);
      lanes &= batch_.live();
    }
    for (const Pack p : packs) {
      spare_[p] = dot(g_[p], g_[p]);
      radius_[p] = min(max(10.0 * sqrt(spare_[p]), model_radius_[p]), radius_[p]);
    }
    batch_.report_gradient(g_, spare_);
  }

  void build_model(LaneSet lanes) {
    for (const Pack p : batch_.packs()) {
      best_.take(p, p.mask(lanes), centre_);
      choose_design(p, p.mask(lanes));
    }
    sample(reused_, model_radius_,
           lanes_where(batch_.packs(), [this](Pack p) { return reused_place_[p] >= 0.0; }));
    for (const Pack p : batch_.packs()) visited_.write(p, reused_place_[p], reused_);
    int place = 0;
    for (const int i : free_) {
      for (int side = 0; side < 2; ++side) measure_design_point(i, side, place++, lanes);
    }
    for (const Pack p : batch_.packs()) {
      fit(p, p.mask(lanes));
      // The first model sets kappa: at its radius, the error of a mean may be that of lambda
      // values, or the model's slope times the radius if that is more.
      const Vec radius = model_radius_[p];
      const Vec allowed = max(centre_.variance(p), lambda_ * dot(g_[p], g_[p]) * square(radius));
      kappa_squared_[p] =
          select(kappa_squared_[p] > 0.0, kappa_squared_[p], allowed / radius_power(radius));
    }
  }

  // The axes turn towards the point that is reused, but for the variables that a bound cramps.
  void choose_design(Pack p, Mask when) const {
    const Point x = centre_.x[p], u = u_[p];
    const Vec radius = model_radius_[p];
    for (int i = 0; i < x.size(); ++i) u[i] = one_if(min(room(p, i).down, room(p, i).up) >= radius);
    reused_place_[p] = visited_.farthest(p, when, x, u, radius);
    visited_.read(p, reused_place_[p], reused_);
    for (int i = 0; i < x.size(); ++i)
      u[i] = select(reused_.count[p] > 0.0, u[i] * (reused_.x[i][p] - x[i]), 0.0);
    const Vec distance = axes(p).aim();
    for (const int i : free_) {
      offsets_[2 * i][p] = select(pivot_[p] == i, distance, room(p, i).offset(0));
      offsets_[2 * i + 1][p] = room(p, i).offset(1);
    }
  }

  void measure_design_point(int i, int side, int place, LaneSet lanes) {
    for (const Pack p : batch_.packs()) {
      axes(p).move(centre_.x[p], i, offsets_[2 * i + side][p], trial_.x[p]);
      trial_.count[p] = 0.0;
      if (side == 0) trial_.take(p, pivot_[p] == i, reused_);
    }
    sample(trial_, model_radius_, lanes);
    const Site kept = visited_[place];
    for (const Pack p : batch_.packs()) {
      rises_[2 * i + side][p] = trial_.mean[p] - centre_.mean[p];
      best_.take(p, p.mask(lanes) & (trial_.mean[p] < best_.mean[p]), trial_);
      if (side == 0) trial_.count[p] *= one_if(pivot_[p] != i);  // the reused site has its place
      if (visited_.keeps(place)) kept.take(p, p.mask(lanes), trial_);
    }
  }

  void fit(Pack p, Mask when) const {
    const auto along = [&](int i, Mask lanes) {
      model(p).interpolate(i, lanes, offsets_.slice(2 * i, 2)[p], rises_.slice(2 * i, 2)[p]);
    };
    for (const int i : batch_.feasible().fixed()) g_[i][p] = h_[i][p] = 0.0;
    // The reused point may lie off its axis, in variables that keep their own.
    Vec aside = 0.0;
    for (const int i : free_) {
      along(i, when);
      aside += select(u_[i][p] == 0.0, model(p).rise(i, reused_.x[i][p] - centre_.x[i][p]), 0.0);
    }
    for (const int i : free_) {
      const Mask leads = when & (pivot_[p] == i);
      if (leads.bits() == 0) continue;
      rises_[2 * i][p] -= select(leads, aside, 0.0);
      along(i, leads);
    }
    model(p).turn_back(axes(p), when);
  }

  // Leaves the length of the step in spare_.
  void judge(Pack p) const {
    const Vec radius = radius_[p], level = centre_.mean[p];
    const Mask direct_search =
        (best_.mean[p] < trial_.mean[p]) & (level - best_.mean[p] >= 0.1 * square(radius));
    trial_.take(p, direct_search, best_);
    Vec predicted = 0.0, linear = 0.0, sum = 0.0;
    for (const int i : free_) {
      const Vec s = trial_.x[i][p] - centre_.x[i][p];
      predicted -= model(p).rise(i, s);
      linear += g_[i][p] * s;
      sum += square(s);
    }
    // A Cauchy point that nothing has cut short predicts no gain. Rounding makes that a tiny gain
    // or a tiny loss in SimOpt, and here the two take turns.
    const Vec tiny = length_slack * abs(linear);
    predicted = select(abs(predicted) > tiny, predicted, batch_.k() % 2 == 0 ? -tiny : tiny);
    const Vec rho = select(predicted > 0.0, (level - trial_.mean[p]) / predicted, 0.0);
    const Mask accepted = rho >= eta_[0];
    centre_.take(p, accepted, trial_);
    spare_[p] = select(accepted, sqrt(sum), 0.0);
    const Vec factor = select(accepted, select(rho >= eta_[1], gamma_[0], 1.0), gamma_[1]);
    radius_[p] = min(factor * radius, min(1e6 * first_radius_[p], widest_side_));
  }

  Batch& batch_;
  const Options& options_;
  std::vector<int> free_;
  bool same_sample_, shares_all_noise_;
  double lambda_min_, most_samples_, lambda_ = 0, widest_side_ = 0;
  std::array<double, 2> eta_, gamma_;
  int design_size_;
  VisitedSites visited_;  // of each iteration: the design, the Cauchy point and the centre
  Site centre_;
  Row radius_, first_radius_, kappa_squared_;  // 0 until it is known
  Site trial_, reused_, best_;
  Rows g_, h_, u_, offsets_, rises_;  // the last two at 2 i + side
  Row reused_place_, pivot_, at_pivot_, model_radius_, spare_;
};

SolverTraits check_astro_df(const SolverSetup& setup) {
  const Options& options = setup.options;
  if (options.real("eta_2") < options.real("eta_1")) {
    throw OptionError("eta_2", "must be at least eta_1");
  }
  // A reused point may need no more values, which leaves 2 n - 1 and the Cauchy point.
  const std::size_t n = free_variables(setup).size();
  const double each =
      std::min(fewest_samples(options.real("lambda_min"), 0, n), most_samples(setup));
  SolverTraits traits =
      traits_of_values_only(setup, static_cast<std::int64_t>(2 * each * static_cast<double>(n)));
  traits.revisions.push_back({"astro_df", 2, "follows SimOpt's rules"});
  return traits;
}

}  // namespace

SolverEntry astro_df() {
  return {
      .name = "astro_df",
      .manual = {.summary = "A trust region on a diagonal quadratic, with adaptive sampling",
                 .formula =
                     "Fit the means at x_k and at r to both sides along n axes, which turn "
                     "so that one earlier point serves again. Each is of N >= lambda_k = "
                     "max(lambda_min log10(k + 11)^1.1, n / 2) - 1 values with variance / N "
                     "<= kappa^2 r^4 / lambda_k. Try twice the model's best step along its "
                     "gradient, cut to r, and take it if it gains eta_1 of what was predicted",
                 .source = "Shashaani, Hashemi and Pasupathy (2018), with the rules and constants "
                           "of SimOpt 1.2.4",
                 .rulings = "No rule depends on the level of f. Near a bound, a variable keeps its "
                            "own axis. Points that share their samples have the same N. Without "
                            "noise, one value is enough."},
      .options = {optional_option("radius", "first radius; else max(1, largest |x0_i| / 10)",
                                  positive),
                  count_option("lambda_min", "sets the fewest values at a point", "5", 2, 1e9),
                  optional_option("kappa", "scale of the allowed error; else from the first model",
                                  positive),
                  optional_count("max_samples",
                                 "most values at one point; 1000 if there is no max_evaluations",
                                 2),
                  real_option("eta_1", "least gain ratio of an accepted step", "0.1", open_unit),
                  real_option("eta_2", "least gain ratio that widens the radius", "0.8", positive),
                  real_option("gamma_1", "factor that widens the radius", "2.5", {.low = 1}),
                  real_option("gamma_2", "factor on the radius after a failure", "0.5", open_unit),
                  same_samples_everywhere_option(true), batch_size_option()},
      .check = check_astro_df,
      .make = construct<AstroDf>};
}

}  // namespace monro::derivative_free
