// The engine's side of a Batch. It takes the runs through their iterations and keeps them packed;
// each other job is a member's.
#pragma once

#include <atomic>
#include <memory>

#include "engine/batch.hpp"
#include "engine/runs/evaluator.hpp"
#include "engine/runs/outcomes.hpp"
#include "engine/runs/recorder.hpp"
#include "engine/runs/solver_draws.hpp"
#include "engine/runs/sprint.hpp"

namespace monro {
inline namespace MONRO_LANES {

StreamKey first_stream(const Plan& plan, std::size_t cell, std::int64_t first_replication);

class LiveBatch final : public Batch {
 public:
  LiveBatch(const Plan& plan, std::size_t cell, std::int64_t first_replication, LaneSet runs,
            TrajectoryRoom room, Tile& tile);
  LiveBatch(const LiveBatch&) = delete;
  LiveBatch& operator=(const LiveBatch&) = delete;

  // Iterates up to iteration `end`, or until the trajectory room is full.
  void run_until(std::int64_t end, const std::atomic<bool>& interrupt, Progress& progress);
  // An iteration is the solver's work between these two.
  void open_iteration(std::int64_t last, Progress& progress);
  void close_iteration();
  bool done() const { return lanes_ == 0; }
  bool needs_room() const { return !done() && recorder_.keeps(k_) && recorder_.full(); }
  std::size_t memory() const { return memory_.bytes(); }
  double runs_worth_left() const;
  void leave_out_true_f() { recorder_.leave_out_true_f(); }
  // The samples of the next such measurement, in a batch whose live runs measure in step.
  std::int64_t size_of_next(Purpose purpose) const;
  void announce_draws();
  Block take_block(Progress& progress);

  Rows state(int count) override { return memory_.state(count); }
  Rows scratch(int count) override { return memory_.scratch(count); }
  void measure_value(Rows at, Row value, LaneSet lanes, Rows kept_noise = {}) override;
  void remeasure_value(Rows at, Row value, Rows kept_noise, LaneSet lanes) override;
  void measure_trial(Rows at, Row value, LaneSet lanes) override;
  void measure_gradient(Rows at, Rows gradient, Row squared_norm, LaneSet lanes,
                        Rows kept_noise) override;
  void remeasure_gradient(Rows at, Rows gradient, Rows kept_noise, LaneSet lanes) override;
  void measure_full_gradient(Rows at, Rows gradient, LaneSet lanes) override;
  void count_evaluations(Row spent) const override {
    for (const Pack p : packs()) spent[p] = budget_.spent(p);
  }
  void expect_value_after_gradient() override { evaluator_.work_out_value_with_gradient(); }
  void draw_normal(Rows draws) override { take_draws(solver_normal_, packs(), live_, draws); }
  void draw_uniform(Rows draws) override { take_draws(solver_uniform_, packs(), live_, draws); }
  void draw_signs(Rows draws) override { take_signs(solver_uniform_, packs(), live_, draws); }
  void report_gradient(Rows gradient, Row squared_norm, LaneSet lanes) override;
  void report_value(Row value) override { note(Quantity::measured_f, as_rows(value), live_); }
  void report_sample_size(Row size) override { note(Quantity::sample_size, as_rows(size), live_); }
  void report_instead_of_x(Rows rows) override { reported_x_ = rows; }
  void report_state(std::span<const Rows> rows) override {
    stop(recorder_.learn_state(rows, {reported_x_, lanes_, live_}), Status::converged);
  }
  void finish_step(Row step_size) override;
  void descend(Rows origin, Row step_size, Rows direction) override;
  int run_in(int lane) const override { return seating_.run[lane]; }
  StreamKey stream_key(int lane, Purpose purpose, std::uint64_t substream) const override;
  LaneSet charge(std::int64_t cost, LaneSet lanes) override;
  void stop(LaneSet lanes, Status status) override;
  void fail(int lane, std::string_view message) override;

 private:
  std::array<DrawReader*, 4> readers() {
    return {&value_noise_.reader(), &gradient_noise_.reader(), &solver_normal_, &solver_uniform_};
  }
  void note(Quantity quantity, Rows values, LaneSet lanes) {
    if (recording_) recorder_.report(quantity, values, lanes);
  }
  void begin_iteration();
  void look();
  bool sprint(std::int64_t end, Progress& progress);  // false: no iteration was taken

  // Gives the runs where it is not finite.
  LaneSet noisy_value(Rows at, Row value, LaneSet paid, const Minibatch& samples,
                      Rows kept_noise = {});
  LaneSet charge_for(const Minibatch& samples, int each, LaneSet lanes);
  Rows confine(Rows at);
  Minibatch minibatch(Purpose purpose, LaneSet lanes, Rows kept_noise = {}) const;
  Minibatch kept_minibatch(Purpose purpose, LaneSet lanes, Rows kept_noise) const;
  void notice_flat_start(Rows gradient, LaneSet lanes);
  void notice_lost_outside_box(Rows at, LaneSet lost);

  void close_step(Row step_size, LaneSet suspects);
  void stop_if_not_finite(Rows values, LaneSet suspects);
  void keep_final_x(LaneSet lanes);
  void close_ranks();

  const Cell& cell_;
  const Problem& problem_;
  const StreamKey first_stream_;
  const MinibatchSizes sizes_;

  Tile& tile_;
  Seating seating_;
  BatchMemory memory_;
  Budget budget_;
  Evaluator evaluator_;
  Noise value_noise_, gradient_noise_;
  DrawReader solver_normal_, solver_uniform_;
  Recorder recorder_;
  Outcomes outcomes_;

  Rows reported_x_;
  Rows confined_;  // a measured point, where the set confines those
  Row spare_;
  bool recording_ = false;  // this iteration has a row
  LaneSet ending_ = 0;      // stopped after the step, and seated until their last row is written
  std::int64_t last_stop_ = 0;  // the iteration in which a run last ended
  std::unique_ptr<Solver> solver_;
  Solver::Descent descent_ = Solver::Descent::other;  // `other` if this batch never sprints
};

}  // namespace MONRO_LANES
}  // namespace monro
