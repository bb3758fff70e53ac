#include "engine/runs/live_batch.hpp"

#include <cmath>
#include <stdexcept>
#include <utility>

namespace monro {
inline namespace MONRO_LANES {

StreamKey first_stream(const Plan& plan, std::size_t cell, std::int64_t first_replication) {
  return {plan.generator, plan.seed, plan.cells[cell].stream_key,
          static_cast<std::uint64_t>(first_replication)};
}

LiveBatch::LiveBatch(const Plan& plan, std::size_t cell, std::int64_t first_replication,
                     LaneSet runs, TrajectoryRoom room, Tile& tile)
    : cell_(plan.cells[cell]),
      problem_(*cell_.instance->problem),
      first_stream_(first_stream(plan, cell, first_replication)),
      sizes_(minibatch_sizes(problem_)),
      tile_(tile),
      memory_(tile),
      budget_(cell_.stop.max_evaluations, memory_.state(1)[0]),
      evaluator_(problem_, *this, first_stream_, tile, seating_),
      value_noise_(cell_.noise, Purpose::function_noise, 1, first_stream_, tile, seating_, memory_),
      gradient_noise_(cell_.noise, Purpose::gradient_noise, problem_.facts().n, first_stream_, tile,
                      seating_, memory_),
      solver_normal_(first_stream_, Purpose::solver_normal, {Law::normal}, 1, tile, seating_),
      solver_uniform_(first_stream_, Purpose::solver_uniform, {Law::unit_interval}, 1, tile,
                      seating_),
      recorder_(plan, cell, first_replication, runs, room, seating_, tile, memory_),
      outcomes_(cell_, memory_, recorder_.block()),
      spare_(memory_.scratch(1)[0]) {
  for (const int run : EachLane{runs}) seating_.seat(seating_.lanes++, run);
  lanes_ = seating_.lanes;
  live_ = first_lanes(lanes_);
  feasible_ = &cell_.instance->feasible;
  reported_x_ = x_ = memory_.state(problem_.facts().n);
  for (int i = 0; i < n(); ++i) x_[i].fill(cell_.instance->x0[i]);
  for (const int lane : EachLane{cell_.instance->stated.random_start ? live_ : 0}) {
    const std::vector<double> start = cell_.instance->stated.draw_start(stream_key(lane, {}, 0));
    for (int i = 0; i < n(); ++i) x_[i].lane(lane) = start[i];
    outcomes_.keep_start(run_in(lane), start);
  }
  if (!feasible().confined().empty()) confined_ = memory_.scratch(n());
  if (cell_.solver->drive) return;
  solver_ = cell_.solver->make(cell_.setup(), *this);
  const SampledProblem* const sampled = as_sampled(problem_);
  const bool repeatable =
      sampled != nullptr ? sampled->sampling().pure && !cell_.same_sample : problem_.is_pure();
  if (repeatable) descent_ = solver_->descent();
}

void LiveBatch::run_until(std::int64_t end, const std::atomic<bool>& interrupt,
                          Progress& progress) {
  while (k_ < end && !done() && !interrupt.load(std::memory_order_relaxed)) {
    if (descent_ != Solver::Descent::other && sprint(end, progress)) continue;
    if (needs_room()) break;
    open_iteration(cell_.last_iteration, progress);
    if (done()) break;
    solver_->iterate();
    close_iteration();
  }
  recorder_.flush();
}

void LiveBatch::open_iteration(std::int64_t last, Progress& progress) {
  begin_iteration();
  if (k_ == last) stop(live_, Status::exhausted);
  close_ranks();
  progress.run_iterations += lanes_;
  progress.lane_iterations += whole_vectors(lanes_);
}

void LiveBatch::close_iteration() {
  if (!stepped_ && live_ != 0) throw std::logic_error("the solver did not finish its step");
  close_ranks();
  ++k_;
}

void LiveBatch::begin_iteration() {
  recording_ = recorder_.keeps(k_);
  stepped_ = false;
  if (recorder_.looks_at(k_)) look();
  draw_new_samples();
  evaluator_.begin_iteration();
  if (ending_ != 0) keep_final_x(std::exchange(ending_, 0));
}

void LiveBatch::look() {
  const LaneSet met = recorder_.look({{reported_x_, lanes_, live_ | ending_}, k_, &budget_});
  for (const int lane : EachLane{met & ending_}) outcomes_.meet_condition(run_in(lane));
  stop(met, Status::converged);
}

// Runs tend to end at about the same time, so a sprint is no longer than the calm before it.
bool LiveBatch::sprint(std::int64_t end, Progress& progress) {
  const std::int64_t cost = cell_.cost.step_evaluations;
  // A short minibatch costs less than a step is charged here.
  const auto whole_minibatches = [&](const Noise& of) {
    return sizes_.differ() ? sizes_.usual_ones_from(of.measurements(0)) : Sprint::longest;
  };
  const auto length = static_cast<int>(std::min<std::int64_t>(
      {Sprint::longest, k_ - last_stop_, end - k_, recorder_.room_to_sprint(k_),
       cell_.most_iterations - k_, budget_.left_to_all() / cost, whole_minibatches(gradient_noise_),
       whole_minibatches(descent_ == Solver::Descent::plain_with_value ? value_noise_
                                                                       : gradient_noise_)}));
  if (length < Sprint::shortest || !gradient_noise_.in_step()) return false;

  const bool own_step = descent_ == Solver::Descent::own_step;
  const std::array of_descent{x_, reported_x_.data == x_.data ? Rows{} : reported_x_,
                              value_noise_.carried(), gradient_noise_.carried()};
  const std::span<const Rows> changed = own_step ? memory_.all_state() : of_descent;
  Sprint sprint(
      {problem_, evaluator_.minibatches(), *solver_, value_noise_, gradient_noise_, recorder_,
       budget_, feasible(), cost, descent_, outcomes_.squared_tolerance(), reported_x_, changed},
      {x_, lanes_, live_}, tile_);
  const std::int64_t first = k_;
  const bool calm = sprint.dash(length, k_);
  const std::int64_t taken = k_ - first;
  progress.lane_iterations += taken * whole_vectors(lanes_);
  if (calm) {
    progress.run_iterations += taken * lanes_;
    budget_.charge_all(taken * cost);
    copy_rows(packs(), as_rows(sprint.squared_norm()), as_rows(outcomes_.last_squared_norm()));
    return true;
  }

  // Runs keep their lanes until the end, since the steps are by lane.
  sprint.go_back(taken);
  for (k_ = first; k_ < first + taken && live_ != 0; ++k_) {
    begin_iteration();
    progress.run_iterations += std::popcount(live_);
    own_step ? solver_->iterate() : solver_->iterate_with(sprint.step(k_ - first));
  }
  last_stop_ = k_;
  close_ranks();
  return true;
}

void LiveBatch::finish_step(Row step_size) {
  project(x_, step_size);
  close_step(step_size, lanes_not_finite(x_, lanes_));
}

[[gnu::flatten]] void LiveBatch::descend(Rows origin, Row step_size, Rows direction) {
  const auto moved = [=, x = x_](int i, Pack p) {
    return x[i][p] = origin[i][p] - step_size[p] * direction[i][p];
  };
  const LaneSet suspects = sum_over_rows(n(), lanes_, moved, [](Pack, Vec) {});
  if (feasible().projection() != nullptr) return finish_step(step_size);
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

// A sum over a vector finds the suspects cheaply, but may overflow while every entry is finite.
void LiveBatch::stop_if_not_finite(Rows values, LaneSet suspects) {
  LaneSet lost = 0;
  for (const int lane : EachLane{suspects & live_}) {
    for (int i = 0; i < values.size(); ++i) {
      if (!std::isfinite(values[i].lane(lane))) lost |= one_lane(lane);
    }
  }
  stop(lost, Status::diverged);
}

void LiveBatch::stop(LaneSet lanes, Status status) {
  lanes &= live_;
  if (lanes == 0) return;
  live_ &= ~lanes;
  last_stop_ = k_;
  for (const int lane : EachLane{lanes}) {
    outcomes_.end(lane, run_in(lane), status, k_ + (stepped_ ? 1 : 0), budget_.spent(lane));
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
  outcomes_.note_failure(run_in(lane), message);
}

void LiveBatch::keep_final_x(LaneSet lanes) {
  for (const int lane : EachLane{lanes}) outcomes_.keep_final_x(lane, run_in(lane), reported_x_);
  recorder_.keep_end(lanes, reported_x_);
}

// The last runs move into the lanes that have fallen idle.
void LiveBatch::close_ranks() {
  const LaneSet staying = live_ | ending_;
  if (staying == first_lanes(lanes_)) return;
  recorder_.flush();
  seating_.lanes = lanes_ = std::popcount(staying);
  LaneSet movers = staying & ~first_lanes(lanes_);
  for (const int to : EachLane{~staying & first_lanes(lanes_)}) {
    const int from = std::countr_zero(movers);
    movers &= movers - 1;
    memory_.move_lane(from, to);
    for (DrawReader* reader : readers()) reader->move_lane(from, to);
    seating_.seat(to, run_in(from));
    LaneSet& set = (live_ & one_lane(from)) != 0 ? live_ : ending_;
    set ^= one_lane(from) | one_lane(to);
  }
}

double LiveBatch::runs_worth_left() const {
  const double by_iterations = k_ / (cell_.most_iterations + 1.0);
  const double budget = cell_.stop.max_evaluations ? *cell_.stop.max_evaluations + 1.0 : infinity;
  double left = 0;
  for (const int lane : EachLane{live_})
    left += 1 - std::max(by_iterations, budget_.spent(lane) / budget);
  return left;
}

void LiveBatch::announce_draws() {
  for (DrawReader* reader : readers()) reader->announce(lanes_);
}

Block LiveBatch::take_block(Progress& progress) {
  if (recorder_.has_true_f()) outcomes_.judge(tile_.room_for_draws(n() + 1), progress);
  return recorder_.take_block();
}

}  // namespace MONRO_LANES
}  // namespace monro
