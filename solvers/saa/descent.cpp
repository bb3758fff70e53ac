#include "solvers/saa/descent.hpp"

#include <array>
#include <utility>

namespace monro::saa {
namespace {

// What the runs of a batch share. Each writes its own lane of the rows.
struct Shared {
  DescentSettings settings;
  const Options& options;
  Evaluator evaluator;
  Rows x, gradient;
  Row value, sample_size, step_size;
};

class RunDescent {
 public:
  explicit RunDescent(Shared& shared)
      : shared_(shared),
        settings_(shared.settings),
        schedule_(settings_.schedule.make(shared.options, settings_.sizes)),
        direction_(settings_.direction.make(shared.options)),
        size_(settings_.sizes.first) {}

  void measure(SingleRun& run) {
    const std::int64_t k = run.k();
    const std::int64_t last_size = size_;
    const bool renews = k == 0 || (schedule_->renews_sample() && !sample_is_final());
    if (renews) {
      if (k > 0) direction_->learn(*before_, *here_, last_size);
      here_.emplace(shared_.evaluator, run.stream_key(Purpose::solver_sample), run.x());
    }
    choose_size(k);
    if (!renews) {
      direction_->learn(*before_, *here_, std::min(size_, last_size));
      direction_->redraw_subsample(run.stream_key(Purpose::solver_uniform));
    }

    run.write(here_->free_gradient(size_), shared_.gradient);
    // A constant step needs no value, and so pays for none.
    const double value = settings_.line_search.constant ? not_a_number : here_->value(size_);
    if (!settings_.line_search.constant && !std::isfinite(value)) run.stop(Status::diverged);
    run.write(value, shared_.value);
    run.write(static_cast<double>(size_), shared_.sample_size);
  }

  void step(SingleRun& run) {
    LineSearch rule = settings_.line_search;
    rule.expects_full_step = sample_is_final();
    std::optional<Step> found = direction_->step(rule, *here_, size_);
    stalled_ = !found;
    if (stalled_ && sample_is_final()) return run.stop(Status::exhausted);
    if (stalled_) found = Step{here_->moved_to(here_->x()), 0, 0};

    run.write(found->to.x(), shared_.x);
    run.write(found->length, shared_.step_size);
    decrease_ = found->decrease;
    before_ = std::exchange(here_, std::move(found->to));
  }

 private:
  // No later iteration will see other samples than these.
  bool sample_is_final() const {
    const std::int64_t population = shared_.evaluator.problem().sampling().population;
    return size_ == (schedule_->renews_sample() ? population : settings_.sizes.full);
  }

  void choose_size(std::int64_t k) {
    const bool may_end_partial = !schedule_->ends_at_full_sample();
    stays_full_ = stays_full_ || (stalled_ && !may_end_partial);
    if (!stays_full_) {
      size_ = schedule_->size_at({k, *here_, k == 0 ? *here_ : *before_, size_, decrease_});
      stays_full_ = !may_end_partial && settings_.tolerance &&
                    norm(here_->free_gradient(size_)) <= *settings_.tolerance;
    }
    if (stays_full_) size_ = settings_.sizes.full;
  }

  Shared& shared_;
  const DescentSettings& settings_;
  std::unique_ptr<Schedule> schedule_;
  std::unique_ptr<Direction> direction_;

  std::optional<SampleAverage> here_, before_;
  std::int64_t size_;
  double decrease_ = 0;
  bool stalled_ = false;     // the last line search found no step
  bool stays_full_ = false;  // the schedule has no more say
};

class Descent final : public Solver {
 public:
  Descent(const DescentSettings& settings, const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        shared_{settings,
                setup.options,
                Evaluator(setup),
                batch.x(),
                batch.scratch(batch.n()),
                batch.scratch_row(),
                batch.scratch_row(),
                batch.scratch_row()},
        squared_norm_(batch.scratch_row()) {}

  void iterate() override {
    const Rows gradient = shared_.gradient;
    for_each_run(&RunDescent::measure);
    batch_.report_value(shared_.value);
    batch_.report_sample_size(shared_.sample_size);
    for (const Pack p : batch_.packs()) squared_norm_[p] = dot(gradient[p], gradient[p]);
    batch_.report_gradient(gradient, squared_norm_);
    for_each_run(&RunDescent::step);
    batch_.finish_step(shared_.step_size);
  }

 private:
  // An exception fails its own run alone.
  void for_each_run(void (RunDescent::*phase)(SingleRun&)) {
    for (const int lane : EachLane{batch_.live()}) {
      SingleRun run(batch_, lane);
      shared_.evaluator.set_payer(run);
      try {
        std::unique_ptr<RunDescent>& descent = descents_[batch_.run_in(lane)];
        if (!descent) descent = std::make_unique<RunDescent>(shared_);
        (*descent.*phase)(run);
      } catch (const std::exception& error) {
        batch_.fail(lane, error.what());
      }
    }
  }

  Batch& batch_;
  Shared shared_;
  Row squared_norm_;
  std::array<std::unique_ptr<RunDescent>, batch_capacity> descents_;  // by run, not by lane
};

}  // namespace

std::unique_ptr<Solver> make_descent(const DescentSettings& settings, const SolverSetup& setup,
                                     Batch& batch) {
  return std::make_unique<Descent>(settings, setup, batch);
}

}  // namespace monro::saa
