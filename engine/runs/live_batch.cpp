#include "engine/runs/live_batch.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

#include "engine/lanes/unroll.hpp"
#include "engine/runs/guarded_call.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The mean of m normal draws is one normal draw over sqrt(m), and of Cauchy draws one Cauchy draw.
Distribution drawn_distribution(Distribution distribution) {
  if (distribution.law == Law::normal || distribution.law == Law::cauchy) distribution.samples = 1;
  return distribution;
}

double noise_scale(const NoiseModel& noise) {
  const auto samples = static_cast<double>(noise.distribution.samples);
  return noise.distribution.law == Law::normal ? noise.sigma / std::sqrt(samples) : noise.sigma;
}

// The largest s with sqrt(s) <= tolerance, so that the test is exact and takes no square root.
double squared_tolerance(const Cell& cell) {
  if (!cell.stop.tolerance || !cell.tests_tolerance) return -1;
  const double tolerance = *cell.stop.tolerance;
  double bound = tolerance * tolerance;
  while (std::sqrt(bound) > tolerance) bound = std::nextafter(bound, 0);
  while (std::sqrt(std::nextafter(bound, infinity)) <= tolerance) {
    bound = std::nextafter(bound, infinity);
  }
  return bound;
}

}  // namespace

StreamKey first_stream(const Plan& plan, std::size_t cell, std::int64_t first_replication) {
  return {plan.generator, plan.seed, plan.cells[cell].stream_key,
          static_cast<std::uint64_t>(first_replication)};
}

LiveBatch::LiveBatch(const Plan& plan, std::size_t cell, std::int64_t first_replication,
                     LaneSet runs, TrajectoryRoom room, Tile& tile)
    : cell_(plan.cells[cell]),
      problem_(*cell_.instance->problem),
      first_stream_(first_stream(plan, cell, first_replication)),
      minibatch_(problem_.facts().samples_per_measurement),
      value_cost_(std::max<std::int64_t>(minibatch_, 1)),
      budget_(cell_.stop.max_evaluations.value_or(std::int64_t{1} << 53)),
      noisy_(noise_scale(cell_.noise) > 0),
      squared_tolerance_(squared_tolerance(cell_)),
      tile_(tile),
      recorder_(plan, cell, first_replication, runs, room, seating_),
      function_noise_(first_stream_, Purpose::function_noise,
                      drawn_distribution(cell_.noise.distribution), noise_scale(cell_.noise), tile,
                      seating_),
      gradient_noise_(first_stream_, Purpose::gradient_noise,
                      drawn_distribution(cell_.noise.distribution), noise_scale(cell_.noise), tile,
                      seating_),
      solver_normal_(first_stream_, Purpose::solver_normal, {Law::normal}, 1, tile, seating_),
      solver_uniform_(first_stream_, Purpose::solver_uniform, {Law::unit_interval}, 1, tile,
                      seating_) {
  for (const int run : EachLane{runs}) seating_.seat(seating_.lanes++, run);
  lanes_ = seating_.lanes;
  live_ = first_lanes(lanes_);

  const int variables = problem_.facts().n;
  const Rows moving = state(variables + 2);
  reported_x_ = x_ = moving.slice(0, variables);
  last_squared_norm_ = moving[variables];
  spent_alone_ = moving[variables + 1];
  const Rows fixed = scratch(variables + 1);
  final_x_ = fixed.slice(0, variables);
  temporary_ = fixed[variables];
  for (int i = 0; i < variables; ++i) x_[i].fill(cell_.instance->x0[i]);
  last_squared_norm_.fill(not_a_number);
  solver_ = cell_.solver->make(cell_.setup(), *this);
  descent_ = descent_to_sprint();
}

Rows LiveBatch::scratch(int count) {
  rows_owned_ += count;
  return tile_.own_rows(count);
}

Rows LiveBatch::state(int count) { return moving_rows_.emplace_back(scratch(count)); }

void LiveBatch::run_until(std::int64_t end, const std::atomic<bool>& interrupt,
                          Progress& progress) {
  const std::int64_t max_iterations = cell_.stop.max_iterations.value_or(-1);
  while (k_ < end && !done() && !interrupt.load(std::memory_order_relaxed)) {
    if (descent_ != Solver::Descent::other && sprint(end, progress)) continue;
    recording_ = recorder_.keeps(k_);
    if (recording_) {
      if (recorder_.full()) return;
      record_row();
    }
    begin_iteration();
    if (k_ == max_iterations) stop(live_, Status::exhausted);
    close_ranks();
    if (done()) return;

    progress.run_iterations += lanes_;
    progress.lane_iterations += whole_vectors(lanes_);
    solver_->iterate();
    if (!stepped_ && live_ != 0) throw std::logic_error("the solver did not finish its step");
    close_ranks();
    ++k_;
  }
}

void LiveBatch::begin_iteration() {
  stepped_ = false;
  value_known_ = 0;
  if (ending_ != 0) keep_final_x(std::exchange(ending_, 0));
}

void LiveBatch::record_row() {
  const LaneSet seated = first_lanes(lanes_);
  const Rows numbers = as_rows(temporary_);
  recorder_.begin_row();
  recorder_.write(Quantity::x, reported_x_, seated);
  if (recorder_.wants(Quantity::evaluations)) {
    for (const Pack p : packs())
      temporary_[p] = spent_alone_[p] + static_cast<double>(spent_by_all_);
    recorder_.write(Quantity::evaluations, numbers, seated);
  }
  if (recorder_.wants(Quantity::f) || recorder_.wants(Quantity::error)) {
    // What is recorded must not change a run, so a throw here fails nothing.
    guarded_call(
        {reported_x_, lanes_, seated}, nullptr, numbers,
        [&](const Points& at, const StreamKey*, Rows f) { problem_.value(at, f[0]); },
        [&](int lane, const char*) { temporary_.lane(lane) = not_a_number; });
    recorder_.write(Quantity::f, numbers, seated);
    const double f_star = cell_.instance->f_star.value_or(not_a_number);
    for (const Pack p : packs()) temporary_[p] -= f_star;
    recorder_.write(Quantity::error, numbers, seated);
  }
}

void LiveBatch::project(Rows point) {
  const ProblemInstance& instance = *cell_.instance;
  for (std::size_t i = 0; i < instance.lower.size(); ++i) {
    const Row row = point[static_cast<std::ptrdiff_t>(i)];
    const Vec lower = instance.lower[i];
    const Vec upper = instance.upper[i];
    for (const Pack p : packs()) row[p] = min(upper, max(lower, row[p]));  // NaN stays NaN
  }
}

void LiveBatch::finish_step(Row step_size) {
  project(x_);
  close_step(step_size, lanes_of_unsound_x());
}

// And those whose finite entries overflow when they are added up.
LaneSet LiveBatch::lanes_of_unsound_x() const {
  const auto entry = [x = x_](int i, Pack p) { return x[i][p]; };
  return sum_over_rows(n(), lanes_, entry, [](Pack, Vec) {});
}

[[gnu::flatten]] void LiveBatch::descend(Rows origin, Row step_size, Rows direction) {
  const auto moved = [=, x = x_](int i, Pack p) {
    return x[i][p] = origin[i][p] - step_size[p] * direction[i][p];
  };
  const LaneSet suspects = sum_over_rows(n(), lanes_, moved, [](Pack, Vec) {});
  project(x_);  // which keeps a finite entry finite
  close_step(step_size, suspects);
}

[[gnu::noinline]] void LiveBatch::close_step(Row step_size, LaneSet suspects) {
  if (k_ >= cell_.most_iterations && live_ != 0) {
    throw std::logic_error("the solver took a step for less than its least cost");
  }
  stepped_ = true;
  note(Quantity::step_size, as_rows(step_size), live_);
  if ((suspects & live_) != 0) stop_if_not_finite(x_, suspects);
}

void LiveBatch::stop(LaneSet lanes, Status status) {
  lanes &= live_;
  if (lanes == 0) return;
  live_ &= ~lanes;
  last_stop_ = k_;
  Block& outcomes = recorder_.outcomes();
  for (const int lane : EachLane{lanes}) {
    const int run = run_in(lane);
    outcomes.status[run] = status;
    outcomes.iterations[run] = k_ + (stepped_ ? 1 : 0);
    outcomes.evaluations[run] = spent_by_all_ + static_cast<std::int64_t>(spent_alone_.lane(lane));
    outcomes.gradient_norm[run] = canonical(std::sqrt(last_squared_norm_.lane(lane)));
  }
  if (stepped_) {
    ending_ |= lanes;
  } else {
    keep_final_x(lanes);
  }
}

void LiveBatch::fail(int lane, std::string_view message) {
  if ((live_ & one_lane(lane)) == 0) return;
  stop(one_lane(lane), Status::failed);
  note_failure(run_in(lane), message);
}

void LiveBatch::note_failure(int run, std::string_view message) {
  Block& outcomes = recorder_.outcomes();
  outcomes.status[run] = Status::failed;
  if (outcomes.failure.empty()) outcomes.failure = message;
}

void LiveBatch::keep_final_x(LaneSet lanes) {
  for (const int lane : EachLane{lanes}) {
    const int run = run_in(lane);
    for (int i = 0; i < n(); ++i) final_x_[i].lane(run) = reported_x_[i].lane(lane);
    recorder_.finish(run);
  }
}

// The last runs move into the lanes that have fallen idle.
void LiveBatch::close_ranks() {
  const LaneSet staying = live_ | ending_;
  if (staying == first_lanes(lanes_)) return;
  seating_.lanes = lanes_ = std::popcount(staying);
  LaneSet movers = staying & ~first_lanes(lanes_);
  for (const int to : EachLane{~staying & first_lanes(lanes_)}) {
    const int from = std::countr_zero(movers);
    movers &= movers - 1;
    for (const Rows rows : moving_rows_) {
      for (int i = 0; i < rows.size(); ++i) rows[i].lane(to) = rows[i].lane(from);
    }
    for (DrawReader* reader : readers()) reader->move_lane(from, to);
    seating_.seat(to, run_in(from));
    LaneSet& set = (live_ & one_lane(from)) != 0 ? live_ : ending_;
    set ^= one_lane(from) | one_lane(to);
  }
}

void LiveBatch::announce_draws() {
  for (DrawReader* reader : readers()) reader->announce(lanes_);
}

void LiveBatch::judge_finished_runs() {
  Block& outcomes = recorder_.outcomes();
  LaneSet sound = 0;
  for (const int run : EachLane{outcomes.finished}) {
    const Status status = outcomes.status[run];
    if (status == Status::converged || status == Status::exhausted) sound |= one_lane(run);
  }
  if (sound != 0) {
    guarded_call(
        {final_x_, lanes_spanned(sound), sound}, nullptr, as_rows(temporary_),
        [&](const Points& at, const StreamKey*, Rows f) { problem_.value(at, f[0]); },
        [&](int run, const char* message) { note_failure(run, message); });
  }

  const double f_star = cell_.instance->f_star.value_or(not_a_number);
  const double threshold = cell_.stop.diverged_above.value_or(infinity);
  for (const int run : EachLane{outcomes.finished}) {
    Status& status = outcomes.status[run];
    const double f = temporary_.lane(run);
    const bool too_steep = status == Status::exhausted && outcomes.gradient_norm[run] > threshold;
    if (status != Status::failed && (too_steep || !std::isfinite(f))) status = Status::diverged;
    const bool lost = status == Status::diverged || status == Status::failed;
    outcomes.f[run] = lost ? infinity : f;
    outcomes.error[run] = lost ? infinity : canonical(f - f_star);
    for (int i = 0; i < n(); ++i)
      outcomes.x_final[run * n() + i] = canonical(final_x_[i].lane(run));
  }
}

Block LiveBatch::take_block() {
  judge_finished_runs();
  return recorder_.take_block();
}

}  // namespace MONRO_LANES
}  // namespace monro
