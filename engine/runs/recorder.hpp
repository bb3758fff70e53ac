#pragma once

#include <array>
#include <cmath>
#include <limits>
#include <span>

#include "engine/planning/plan.hpp"
#include "engine/runs/budget.hpp"
#include "engine/runs/seating.hpp"
#include "engine/sink.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Where a batch's trajectories wait for the sink.
struct TrajectoryRoom {
  std::byte* data = nullptr;
  std::int64_t rows = 0;
  int runs = 0;
};

// Turns a batch's lanes into blocks, which go by run and are in the stored form.
class Recorder {
 public:
  Recorder(const Plan& plan, std::size_t cell, std::int64_t first_replication, LaneSet runs,
           TrajectoryRoom room, const Seating& seating);

  bool keeps(std::int64_t iteration) const { return iteration == next_iteration_; }
  std::int64_t iterations_to_next_row(std::int64_t from) const { return next_iteration_ - from; }
  bool full() const { return rows_used_ == room_.rows; }
  bool wants(Quantity quantity) const {
    return columns_[static_cast<int>(quantity)].data != nullptr;
  }

  // A new row for every seated run, with x and the true f there. What the solver may not report
  // starts as NaN. `spare` is overwritten.
  void begin_row(Rows x, const Budget& budget, Row spare);
  void write(Quantity quantity, Rows values, LaneSet lanes);

  Block& block() { return block_; }  // which Outcomes fills in

  // All since the last block. Its trajectories stay valid until the next row is begun.
  Block take_block();

 private:
  struct Column {
    std::byte* data = nullptr;
    std::size_t row_bytes = 0;
    bool float32 = false;
  };

  void write_true_f(Rows x, Row spare);
  void write_nan(const Column& column, int run, std::int64_t first_row, std::int64_t rows) const;

  const ProblemInstance& instance_;
  const RecordRules& rules_;
  const IterationScale& scale_;
  const Seating& seating_;
  TrajectoryRoom room_;
  std::array<Column, quantities.size()> columns_;
  Block block_;
  static constexpr std::int64_t never = std::numeric_limits<std::int64_t>::max();
  std::int64_t next_iteration_;
  std::int64_t rows_used_ = 0;
  std::array<std::int64_t, batch_capacity> rows_of_run_{};
};

// NaNs differ in sign and payload from one instruction to the next.
inline double canonical(double value) { return std::isnan(value) ? not_a_number : value; }

}  // namespace MONRO_LANES
}  // namespace monro
