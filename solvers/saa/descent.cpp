#include "solvers/saa/descent.hpp"

#include <utility>

namespace monro::saa {

Descent::Descent(std::shared_ptr<Evaluator> evaluator, const DescentSettings& settings,
                 std::unique_ptr<Schedule> schedule, std::unique_ptr<Direction> direction)
    : evaluator_(std::move(evaluator)),
      settings_(settings),
      schedule_(std::move(schedule)),
      direction_(std::move(direction)),
      size_(settings.sizes.first) {}

void Descent::measure(SingleRun& run) {
  evaluator_->set_payer(run);
  const std::int64_t k = run.k();
  const std::int64_t last_size = size_;
  const bool renews = k == 0 || (schedule_->renews_sample() && !sample_is_final());
  if (renews) {
    if (k > 0) direction_->learn(*before_, *here_, last_size);
    here_.emplace(*evaluator_, run.stream_key(Purpose::solver_sample, k),
                  Vector(run.x().begin(), run.x().end()));
  }
  choose_size(k);
  if (!renews) {
    direction_->learn(*before_, *here_, std::min(size_, last_size));
    direction_->redraw_subsample(run.stream_key(Purpose::solver_uniform, k));
  }

  const Vector gradient = here_->free_gradient(size_);
  if (!settings_.line_search.constant) {  // which needs no value, and so pays for none
    const double value = here_->value(size_);
    if (!std::isfinite(value)) run.stop(Status::diverged);
    run.report_value(value);
  }
  run.report_sample_size(size_);
  run.report_gradient(gradient);
}

void Descent::step(SingleRun& run) {
  evaluator_->set_payer(run);
  LineSearch rule = settings_.line_search;
  rule.expects_full_step = sample_is_final();
  std::optional<Step> found = direction_->step(rule, *here_, size_);
  stalled_ = !found;
  if (stalled_ && sample_is_final()) return run.stop(Status::exhausted);
  if (stalled_) found = Step{here_->moved_to(here_->x()), 0, 0};

  run.step_to(found->to.x(), found->length);
  decrease_ = found->decrease;
  before_ = std::exchange(here_, std::move(found->to));
}

// No later iteration will see other samples than these.
bool Descent::sample_is_final() const {
  if (schedule_->renews_sample()) return size_ == evaluator_->problem().sampling().population;
  return size_ == settings_.sizes.full;
}

void Descent::choose_size(std::int64_t k) {
  const bool may_end_partial = !schedule_->ends_at_full_sample();
  stays_full_ = stays_full_ || (stalled_ && !may_end_partial);
  if (!stays_full_) {
    size_ = schedule_->size_at({k, *here_, k == 0 ? *here_ : *before_, size_, decrease_});
    stays_full_ = !may_end_partial && settings_.tolerance &&
                  norm(here_->free_gradient(size_)) <= *settings_.tolerance;
  }
  if (stays_full_) size_ = settings_.sizes.full;
}

}  // namespace monro::saa
