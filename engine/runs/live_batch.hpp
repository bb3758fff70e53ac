// The engine's side of a Batch. live_batch.cpp has the life of a run, measuring.cpp what a solver
// is charged for, and sprint.cpp the short cut for plain descents.
#pragma once

#include <atomic>
#include <memory>
#include <vector>

#include "engine/batch.hpp"
#include "engine/execution/execute.hpp"
#include "engine/runs/draw_reader.hpp"
#include "engine/runs/recorder.hpp"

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
  bool done() const { return lanes_ == 0; }
  bool needs_room() const { return !done() && recorder_.keeps(k_) && recorder_.full(); }
  std::size_t memory() const { return rows_owned_ * sizeof(double) * batch_capacity; }
  void announce_draws();
  Block take_block();

  Rows state(int count) override;
  Rows scratch(int count) override;
  void measure_value(Rows at, Row value, LaneSet lanes) override;
  void measure_gradient(Rows at, Rows gradient, Row squared_norm, LaneSet lanes,
                        Rows kept_noise) override;
  void remeasure_gradient(Rows at, Rows gradient, Rows kept_noise, LaneSet lanes) override;
  void expect_value_after_gradient() override {
    if (problem_.is_pure()) value_at_x_ = state_row();
  }
  void draw_normal(Rows draws) override { copy_draws(solver_normal_, draws); }
  void draw_uniform(Rows draws) override { copy_draws(solver_uniform_, draws); }
  void draw_signs(Rows draws) override;
  void report_gradient(Rows gradient, Row squared_norm, LaneSet lanes) override;
  void report_value(Row value) override { note(Quantity::measured_f, as_rows(value), live_); }
  void report_sample_size(Row size) override { note(Quantity::sample_size, as_rows(size), live_); }
  void report_instead_of_x(Rows rows) override { reported_x_ = rows; }
  void project(Rows point) override;
  void finish_step(Row step_size) override;
  void descend(Rows origin, Row step_size, Rows direction) override;
  int run_in(int lane) const override { return seating_.run[lane]; }
  StreamKey stream_key(int lane, Purpose purpose, std::uint64_t substream) const override;
  LaneSet charge(std::int64_t cost, LaneSet lanes) override;
  void stop(LaneSet lanes, Status status) override;
  void fail(int lane, std::string_view message) override;

 private:
  std::array<DrawReader*, 4> readers() {
    return {&function_noise_, &gradient_noise_, &solver_normal_, &solver_uniform_};
  }
  void begin_iteration();
  void record_row();
  void note(Quantity quantity, Rows values, LaneSet lanes) {
    if (recording_) recorder_.write(quantity, values, lanes);
  }
  void close_step(Row step_size, LaneSet suspects);
  LaneSet lanes_of_unsound_x() const;
  void keep_final_x(LaneSet lanes);
  void close_ranks();
  void judge_finished_runs();
  void note_failure(int run, std::string_view message);

  template <class Call>
  LaneSet evaluate(Rows at, const StreamKey* keys, Rows out, LaneSet lanes, Call call);
  bool is_x_k(Rows at) const { return at.data == x_.data && !stepped_; }
  LaneSet evaluate_value(Rows at, Row value, LaneSet lanes);
  LaneSet evaluate_gradient(Rows at, Rows gradient, LaneSet lanes, Row measurement_number);
  void evaluate_at_next_x();
  void add_gradient_noise(Rows exact, Draws noise, double scale, Rows gradient, Row squared_norm,
                          LaneSet lanes);
  void stop_if_not_finite(Rows values, LaneSet suspects);
  void copy_draws(DrawReader& reader, Rows draws);
  Draws take_noise(DrawReader& reader, int count, LaneSet lanes) const {
    const Draws noise = noisy_ ? reader.peek(count, lanes) : Draws{};
    reader.advance(count, lanes, live_);
    return noise;
  }

  struct Track;
  Solver::Descent descent_to_sprint() const;
  bool sprint(std::int64_t end, Progress& progress);  // false: no iteration was taken
  template <bool WithValue>
  bool dash(const Track& track, int length);
  void replay(const Track& track, std::int64_t length, Progress& progress);

  const Cell& cell_;
  const Problem& problem_;
  const StreamKey first_stream_;
  const std::int64_t minibatch_;  // 0 unless the problem draws samples
  const std::int64_t value_cost_;
  const std::int64_t budget_;
  const bool noisy_;
  const double squared_tolerance_;  // negative when it is not tested

  Tile& tile_;
  Seating seating_;
  Recorder recorder_;
  DrawReader function_noise_, gradient_noise_, solver_normal_, solver_uniform_;
  std::vector<Rows> moving_rows_;
  std::size_t rows_owned_ = 0;
  Rows reported_x_;
  Rows final_x_;  // by run
  Row last_squared_norm_, temporary_;
  Row value_at_x_;  // the true f(x_k), for the lanes value_known_
  LaneSet value_known_ = 0;
  Rows kept_gradient_;  // the true one at x_k for k = kept_for_, which value_at_x_ then matches
  std::int64_t kept_for_ = -1;

  // A run has spent spent_by_all_ + spent_alone_, so that most charges are one scalar addition.
  std::int64_t spent_by_all_ = 0, most_spent_alone_ = 0;
  Row spent_alone_;

  bool recording_ = false;  // this iteration has a row
  bool stepped_ = false;    // this iteration has called finish_step
  LaneSet ending_ = 0;      // stopped after the step, and seated until their last row is written
  std::int64_t last_stop_ = 0;  // the iteration in which a run last ended
  std::unique_ptr<Solver> solver_;
  Solver::Descent descent_;  // `other` if this batch never sprints
};

}  // namespace MONRO_LANES
}  // namespace monro
