#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <memory>
#include <span>

#include "engine/planning/plan.hpp"
#include "engine/runs/iterate.hpp"
#include "engine/runs/memory.hpp"
#include "engine/runs/seating.hpp"
#include "engine/runs/tile.hpp"
#include "engine/sink.hpp"

namespace monro {
inline namespace MONRO_LANES {

class Observer;

// Where a batch's trajectories wait for the sink.
struct TrajectoryRoom {
  std::byte* data = nullptr;
  std::int64_t rows = 0;
  int runs = 0;
};

// Turns a batch's lanes into blocks, which go by run and are in the user's terms. Rows first wait
// on a stage, by lane, so that each run's memory is then written in long stretches. An Observer
// gives it the study's measures and `when`, if there are any.
class Recorder {
 public:
  Recorder(const Plan& plan, std::size_t cell, std::int64_t first_replication, LaneSet runs,
           TrajectoryRoom room, const Seating& seating, Tile& tile, BatchMemory& memory);
  ~Recorder();

  bool keeps(std::int64_t iteration) const { return iteration == next_iteration_; }  // a row
  bool looks_at(std::int64_t iteration) const { return keeps(iteration) || watches_; }
  bool full() const { return rows_used_ == room_.rows; }

  // Call it for each iterate that it looks_at(), in order. Gives the runs that `when` ends there.
  // In a new row, what the solver may not report starts as NaN.
  LaneSet look(const Iterate& at);
  // As Batch::report_state, for iterate 0. Gives the runs that `when` then ends.
  LaneSet learn_state(std::span<const Rows> state, const Points& at);
  void keep_end(LaneSet lanes, Rows x);  // of runs whose last iterate it has seen
  void report(const Quantity& quantity, Rows values, LaneSet lanes);
  // Empties the stage. Call it before runs change lanes, and before another batch has its turn.
  void flush();

  // How many iterations from this one on need no report(), and have looks that can be taken back.
  std::int64_t room_to_sprint(std::int64_t iteration);
  void take_back();  // the looks since room_to_sprint

  void leave_out_true_f();
  bool has_true_f() const { return has_true_f_; }

  Block& block() { return block_; }  // which Outcomes fills in

  // All since the last block. Its trajectories stay valid until the next row is begun. They are
  // held back, for longer writes, until a run ends or the room is full.
  Block take_block();

 private:
  struct Column {
    std::byte* data = nullptr;
    std::size_t row_bytes = 0;
    bool float32 = false;
    int width = 1, place = 0;  // on the stage
  };

  const Column& column(const Quantity& quantity) const { return columns_[quantity.place]; }
  bool wants(const Quantity& quantity) const { return column(quantity).data != nullptr; }
  Rows on_stage(const Column& column, int row) const;
  Rows on_stage(const Quantity& quantity, int row) const { return on_stage(column(quantity), row); }
  void begin_row(const Iterate& at, Row f);
  void find_next_row();
  void stage_true_f(Rows x, Row known);
  void write(const Column& column, std::int64_t first_row, Rows values, LaneSet lanes) const;
  void write_nan(const Column& column, int run, std::int64_t first_row, std::int64_t rows) const;

  const ProblemInstance& instance_;
  const RecordRules& rules_;
  const IterationScale& scale_;
  const Seating& seating_;
  Tile& tile_;
  TrajectoryRoom room_;
  std::array<Column, quantities.size()> columns_;
  struct MeasureColumn {
    std::size_t measure;
    Column column;
  };
  std::vector<MeasureColumn> measure_columns_;
  std::unique_ptr<Observer> observer_;
  Block block_;
  static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();
  std::int64_t next_iteration_;
  bool has_true_f_ = true, has_reports_ = false, watches_ = false;
  std::int64_t rows_used_ = 0;  // with the staged ones
  std::array<std::int64_t, batch_capacity> rows_of_run_{};
  Rows stage_;
  RowBuffer converted_;  // a report in the user's terms
  LaneSet staged_lanes_ = 0;
  int stage_capacity_ = 0, stage_width_ = 0, staged_ = 0, staged_before_sprint_ = 0;
};

// NaNs differ in sign and payload from one instruction to the next.
inline double canonical(double value) { return std::isnan(value) ? not_a_number : value; }

}  // namespace MONRO_LANES
}  // namespace monro
