// Shows some batches of one cell to a solver that owns its loop, as plain arrays.
#pragma once

#include <chrono>
#include <deque>

#include "engine/driven_solver.hpp"
#include "engine/execution/gang.hpp"
#include "engine/execution/job.hpp"
#include "engine/runs/live_batch.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Blocks on their way to the sink.
struct Outbox {
  using Clock = std::chrono::steady_clock;

  std::vector<Block>& blocks;
  Progress& progress;
  const Workplace& place;
  Clock::time_point sent = Clock::now();

  bool is_due() const { return Clock::now() > sent + hand_over_period; }
  void send() {
    place.hand_over(blocks, progress);
    sent = Clock::now();
  }
};

class DrivenBatches final : public DrivenRuns {
 public:
  struct Part {
    std::int64_t first_replication;
    LaneSet runs;  // each leaves the set when its result goes to the outbox
    TrajectoryRoom room;
  };

  DrivenBatches(const Plan& plan, std::size_t cell, std::span<Part> parts, Outbox& outbox,
                bool trial);

  void finish(const std::optional<std::string>& failure);  // after the solver has returned
  double runs_worth() const;

  std::size_t count() const override { return keys_.size(); }
  std::span<const double> start() const override { return start_; }
  StreamKey stream_key(std::size_t run, std::uint64_t substream) const override;
  std::int64_t k() const override { return k_; }
  std::optional<std::int64_t> evaluations_left() const override;
  bool value(const double* x, double* f) override;
  bool gradient(const double* x, double* g) override;
  bool step(double* x) override;
  bool end_at(const double* x) override;

 private:
  struct Member {
    Member(const Plan& plan, std::size_t cell, Part& part, std::size_t first_row, RowArena& rows);

    LaneSet load(const double* x);  // into `point`; returns the live runs that are at their iterate
    void step_to_point();
    void store(Rows from, double* to) const;

    Part& part;
    Tile tile;
    LiveBatch batch;
    Rows point, result;
    Row number, value_at_x;
    std::array<std::size_t, batch_capacity> row_of_run{};
  };

  bool goes_on() const;
  bool pays_for(Purpose purpose);
  template <class Action>
  void for_each_live(Action action);
  void next_iteration();
  void open_iteration();
  void take_block(Member& member);

  const Cell& cell_;
  Outbox& outbox_;
  const int n_;
  std::deque<Member> members_;
  Gang gang_;
  std::vector<double> start_;
  std::vector<StreamKey> keys_;
  std::int64_t k_ = 0, spent_ = 0;
  bool out_of_budget_ = false;
};

}  // namespace MONRO_LANES
}  // namespace monro
