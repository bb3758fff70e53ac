#include "solvers/sa/solver.hpp"

#include <optional>

#include "solvers/sa/average.hpp"
#include "solvers/sa/projection.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

std::int64_t noise_rows(const Parts& parts, const SolverSetup& setup) {
  if (!parts.direction.measures_again) return 0;
  return setup.options.integer("repeats") * (setup.problem.facts().n + 1);
}

// Projecting an estimate along one random direction would only bias it.
bool can_project(const Parts& parts, const SolverSetup& setup) {
  return setup.feasible.bounded() && !parts.estimator.one_direction;
}

// A step that treats each variable apart needs no projected gradient, as x is projected after it.
bool parts_see_projection(const Parts& parts, const SolverSetup& setup) {
  const bool blocks_on_gradient = setup.options.find("block") && !parts.estimator.derivative_free;
  const bool mixes = !parts.direction.plain && !parts.direction.entrywise;
  return can_project(parts, setup) && (mixes || parts.step.reads_gradient || blocks_on_gradient);
}

bool projects_slope(const Parts& parts, const SolverSetup& setup) {
  return parts_see_projection(parts, setup) ||
         (can_project(parts, setup) && setup.stop.test_gradient());
}

// Under a projection the test needs the step size, and so waits for it.
bool tests_after_choice(const Parts& parts, const SolverSetup& setup) {
  return setup.feasible.projection() != nullptr && setup.stop.test_gradient() &&
         !parts.estimator.one_direction;
}

bool may_be_blind(const Parts& parts, const SolverSetup& setup) {
  return setup.stop.tolerance && parts.estimator.derivative_free && !parts.estimator.one_direction;
}

bool averages(const Parts& parts, const SolverSetup& setup) {
  return parts.step.averages || setup.options.flag("averaging");
}

Estimate make_estimate(const Parts& parts, const SolverSetup& setup, Batch& batch) {
  const bool rescales = parts.estimator.rescales;
  Estimate estimate{batch.scratch(batch.n()), batch.scratch_row()};
  estimate.slope = rescales ? batch.scratch(batch.n()) : estimate.gradient;
  estimate.squared_slope = rescales ? batch.scratch_row() : estimate.squared_norm;
  if (parts_see_projection(parts, setup)) estimate.held = batch.scratch(batch.n());
  if (parts.estimator.derivative_free) estimate.mean_value = batch.scratch_row();
  if (const std::int64_t rows = noise_rows(parts, setup)) estimate.noise = batch.scratch(rows);
  return estimate;
}

// Xu and Dai (2008), 5.3: stay put unless the level at the candidate is at most the present level
// plus the margin.
class Blocking {
 public:
  Blocking(double margin, Batch& batch)
      : margin_(margin),
        candidate_(batch.scratch(batch.n())),
        gradient_(batch.scratch(batch.n())),
        measured_(batch.scratch_row()) {}

  void try_step(Batch& batch, const Estimate& estimate, Direction::Ray ray, Row step) const {
    move_along(
        batch.packs(), ray.origin, [=](Pack p) { return -step[p]; }, ray.direction, candidate_);
    batch.project(candidate_);
    if (estimate.mean_value) {
      batch.measure_value(candidate_, measured_);
    } else {
      batch.measure_gradient(candidate_, gradient_, measured_);
    }
    const Rows x = batch.x();
    for (const Pack p : batch.packs()) {
      Vec level = measured_[p];
      if (!estimate.mean_value) {
        level = sqrt(estimate.held ? batch.feasible().stationarity(candidate_[p], gradient_[p])
                                   : level);
      }
      const Mask passes = level <= estimate.level(p) + margin_;
      step[p] = select(passes, step[p], 0.0);
      for (int i = 0; i < x.size(); ++i) x[i][p] = select(passes, candidate_[i][p], x[i][p]);
    }
  }

 private:
  double margin_;
  Rows candidate_, gradient_;
  Row measured_;
};

class Approximation final : public Solver {
 public:
  Approximation(const Parts& parts, const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        estimator_(parts.estimator.make(setup, batch)),
        direction_(parts.direction.make(setup, batch)),
        rule_(parts.step.make(setup, batch)),
        estimate_(make_estimate(parts, setup, batch)),
        step_(batch.scratch_row()),
        projects_slope_(projects_slope(parts, setup)),
        tests_after_choice_(tests_after_choice(parts, setup)) {
    if (may_be_blind(parts, setup)) {
      tolerance_ = *setup.stop.tolerance;
      tested_slope_ = batch.scratch_row();
    }
    if (parts.step.reads_value) value_ = batch.scratch_row();
    if (value_ && !parts.estimator.derivative_free) batch.expect_value_after_gradient();
    if (const auto margin = setup.options.find("block")) blocking_.emplace(*margin, batch);
    if (averages(parts, setup)) average_.emplace(setup, batch);
    plain_ = parts.estimator.plain && setup.options.integer("repeats") == 1 &&
             parts.direction.plain && rule_->self_contained() && !blocking_ && !projects_slope_ &&
             !tests_after_choice_;
  }

  void iterate() override { iterate_with({}); }

  void iterate_with(Row chosen) override {
    estimator_->estimate(estimate_);
    if (projects_slope_) project_slope();
    if (!tests_after_choice_) report_estimate();
    if (estimate_.held) project_gradient();
    if (value_) {
      batch_.measure_value(batch_.x(), value_);
      batch_.report_value(value_);
    }
    if (batch_.live() == 0) return;

    const Direction::Ray ray = direction_->choose(estimate_);
    const Row step = chosen ? chosen : step_;
    if (!chosen) rule_->choose({estimate_, ray.direction, value_}, step);
    if (tests_after_choice_) {
      batch_.feasible().stationarity(batch_.packs(), batch_.x(), estimate_.slope, step,
                                     estimate_.squared_slope);
      report_estimate();
    }
    rule_->before_step();
    if (blocking_) {
      blocking_->try_step(batch_, estimate_, ray, step);
      batch_.finish_step(step);
    } else {
      batch_.descend(ray.origin, step, ray.direction);
    }
    if (average_) average_->update(batch_);
    direction_->after_step(estimate_, *estimator_, step);
  }

  Descent descent() const override {
    if (!plain_) return Descent::other;
    return value_ ? Descent::plain_with_value : Descent::plain;
  }
  void choose_step(Row value, Row step) override { rule_->choose({estimate_, {}, value}, step); }
  IterateMean mean_after_step() const override {
    return average_ ? average_->after_step(batch_.k()) : IterateMean{};
  }

 private:
  void report_estimate() const {
    batch_.report_gradient(estimate_.gradient,
                           tested_slope_ ? slope_unless_blind() : estimate_.squared_slope);
  }

  void project_slope() const {
    for (const Pack p : batch_.packs()) {
      estimate_.squared_slope[p] = batch_.feasible().stationarity(
          batch_.x()[p], estimate_.slope[p], estimate_.held ? estimate_.held[p] : Point{});
    }
  }

  void project_gradient() const {
    for (const Pack p : batch_.packs()) {
      const Point gradient = estimate_.gradient[p];
      drop_held(estimate_.held[p], gradient);
      estimate_.squared_norm[p] = dot(gradient, gradient);
    }
  }

  // An estimate that only rounding has made small says nothing of the slope.
  Row slope_unless_blind() const {
    for (const Pack p : batch_.packs()) {
      const Vec slope = estimate_.squared_slope[p];
      const Mask small = sqrt(slope) <= tolerance_;
      const Mask blind =
          small.bits() == 0 ? small : small & estimator_->blind_to(tolerance_, estimate_, p);
      tested_slope_[p] = select(blind, not_a_number, slope);
    }
    return tested_slope_;
  }

  Batch& batch_;
  std::unique_ptr<Estimator> estimator_;
  std::unique_ptr<Direction> direction_;
  std::unique_ptr<StepRule> rule_;
  Estimate estimate_;
  Row step_, value_;
  bool projects_slope_, tests_after_choice_;
  double tolerance_ = 0;
  Row tested_slope_;
  std::optional<Blocking> blocking_;
  std::optional<Average> average_;
  bool plain_;
};

void name_revisions(const Parts& parts, const SolverSetup& setup, SolverTraits& traits) {
  if (projects_slope(parts, setup)) {
    traits.revisions.push_back({"box", 2, "tests and directions use the projected gradient"});
  }
  if (may_be_blind(parts, setup)) {
    traits.revisions.push_back({"fdsa", 2, "a difference lost to rounding is not convergence"});
  }
  if (parts.estimator.rescales) name_revision_of_free_variables(setup, traits);
  if (!parts.estimator.derivative_free) return;
  name_revision_of_probes(setup, traits);
  if (setup.options.find("block")) traits.revisions.push_back({"block", 2, "compares F, not |F|"});
}

}  // namespace

std::int64_t estimate_cost(const EstimatorEntry& estimator, const SolverSetup& setup) {
  const int n = setup.problem.facts().n;
  const int one_measurement = estimator.derivative_free ? 1 : n;
  return setup.options.integer("repeats") * estimator.cost(setup) +
         (setup.options.find("block") ? one_measurement : 0);
}

SolverTraits check_parts(const Parts& parts, const SolverSetup& setup) {
  const ProblemFacts& facts = setup.problem.facts();
  const EstimatorEntry& estimator = parts.estimator;
  if (!estimator.derivative_free && !facts.has_gradient) {
    throw OptionError("estimator", "'" + estimator.choice.name +
                                       "' needs a gradient, and the problem has none; use "
                                       "estimator = \"spsa\", \"fdsa\" or \"rdsa\"");
  }
  limit_rows("repeats", noise_rows(parts, setup), "measuring again with the same noise");

  SolverTraits traits;
  traits.tests_gradient = !estimator.one_direction;
  traits.least_cost = estimate_cost(estimator, setup) + (parts.step.reads_value ? 1 : 0);
  traits.measures_gradient = !estimator.derivative_free;
  traits.measures_value =
      estimator.derivative_free || parts.step.reads_value || parts.step.searches;
  if (traits.measures_gradient) {
    traits.warnings = facts.gradient_warnings;
    check_slope_of_f(setup, "step", parts.step.searches, traits);
  }
  check_projection(parts, setup, traits);
  choose_samples(setup, traits);
  check_averaging(setup, averages(parts, setup), traits);
  if (estimator.derivative_free && parts.direction.presumes_zero != nullptr) {
    traits.presumes_zero = parts.direction.presumes_zero(setup.options);
  }
  name_revisions(parts, setup, traits);
  if (parts.direction.check) parts.direction.check(setup, traits);
  if (parts.step.check) parts.step.check(setup, traits);
  return traits;
}

std::unique_ptr<Solver> make_solver(const Parts& parts, const SolverSetup& setup, Batch& batch) {
  return std::make_unique<Approximation>(parts, setup, batch);
}

}  // namespace monro::sa
