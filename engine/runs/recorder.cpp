#include "engine/runs/recorder.hpp"

#include <algorithm>
#include <cstring>

#include "engine/runs/guarded_call.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

template <class Stored>
void store_row(std::byte* row, Rows values, int lane) {
  for (int i = 0; i < values.size(); ++i) {
    const auto stored = static_cast<Stored>(canonical(values[i].lane(lane)));
    std::memcpy(row + i * sizeof stored, &stored, sizeof stored);
  }
}

template <class Stored>
void store_nan(std::byte* first, std::size_t bytes) {
  const auto stored = static_cast<Stored>(not_a_number);
  for (std::size_t i = 0; i < bytes; i += sizeof stored)
    std::memcpy(first + i, &stored, sizeof stored);
}

}  // namespace

Recorder::Recorder(const Plan& plan, std::size_t cell, std::int64_t first_replication, LaneSet runs,
                   TrajectoryRoom room, const Seating& seating)
    : instance_(*plan.cells[cell].instance),
      rules_(plan.record),
      scale_(plan.groups[plan.cells[cell].group].iterations),
      seating_(seating),
      room_(room),
      block_{.cell = cell, .first_replication = first_replication, .present = runs},
      next_iteration_(rules_.trajectory.empty() ? never : 0) {
  const int n = plan.groups[plan.cells[cell].group].n;
  block_.x_final.resize(static_cast<std::size_t>(n) * room.runs);
  std::byte* next = room.data;
  for (const Quantity quantity : rules_.trajectory) {
    const std::size_t row_bytes = rules_.row_bytes(quantity, n);
    columns_[static_cast<int>(quantity)] = {next, row_bytes, rules_.value_bytes(quantity) == 4};
    block_.segments.push_back({quantity, row_bytes, row_bytes * room.rows, next});
    next += row_bytes * room.rows * room.runs;
  }
}

void Recorder::begin_row(Rows x, const Budget& budget, Row spare) {
  ++rows_used_;
  const std::int64_t next_row = block_.first_row + rows_used_;
  next_iteration_ = next_row < scale_.size() ? scale_[next_row] : never;
  for (int lane = 0; lane < seating_.lanes; ++lane) rows_of_run_[seating_.run[lane]] = rows_used_;
  for (const Quantity quantity : {Quantity::step_size, Quantity::measured_f, Quantity::sample_size,
                                  Quantity::measured_gradient}) {
    if (!wants(quantity)) continue;
    for (int lane = 0; lane < seating_.lanes; ++lane) {
      write_nan(columns_[static_cast<int>(quantity)], seating_.run[lane], rows_used_ - 1, 1);
    }
  }

  const LaneSet seated = first_lanes(seating_.lanes);
  write(Quantity::x, x, seated);
  if (wants(Quantity::evaluations)) {
    for (const Pack p : Packs{seating_.lanes}) spare[p] = budget.spent(p);
    write(Quantity::evaluations, as_rows(spare), seated);
  }
  if (wants(Quantity::f) || wants(Quantity::error)) write_true_f(x, spare);
}

// What is recorded must not change a run, so a throw here fails nothing.
void Recorder::write_true_f(Rows x, Row spare) {
  const LaneSet seated = first_lanes(seating_.lanes);
  guarded_call(
      {x, seating_.lanes, seated}, nullptr, as_rows(spare),
      [&](const Points& at, const StreamKey*, Rows f) { instance_.problem->value(at, f[0]); },
      [&](int lane, const char*) { spare.lane(lane) = not_a_number; });
  write(Quantity::f, as_rows(spare), seated);
  const double f_star = instance_.f_star.value_or(not_a_number);
  for (const Pack p : Packs{seating_.lanes}) spare[p] -= f_star;
  write(Quantity::error, as_rows(spare), seated);
}

void Recorder::write(Quantity quantity, Rows values, LaneSet lanes) {
  const Column column = columns_[static_cast<int>(quantity)];
  if (column.data == nullptr) return;
  std::byte* const first = column.data + (rows_used_ - 1) * column.row_bytes;
  const std::size_t run_stride = room_.rows * column.row_bytes;
  for (const int lane : EachLane{lanes}) {
    std::byte* const row = first + seating_.run[lane] * run_stride;
    if (column.float32) {
      store_row<float>(row, values, lane);
    } else {
      store_row<double>(row, values, lane);
    }
  }
}

void Recorder::write_nan(const Column& column, int run, std::int64_t first_row,
                         std::int64_t rows) const {
  std::byte* const first = column.data + (run * room_.rows + first_row) * column.row_bytes;
  (column.float32 ? store_nan<float> : store_nan<double>)(first, rows * column.row_bytes);
}

Block Recorder::take_block() {
  for (const Quantity quantity : rules_.trajectory) {
    for (const int run : EachLane{block_.present}) {
      write_nan(columns_[static_cast<int>(quantity)], run, rows_of_run_[run],
                rows_used_ - rows_of_run_[run]);
    }
  }
  block_.row_count = rows_used_;
  Block taken = block_;
  block_.first_row += rows_used_;
  block_.present &= ~block_.finished;
  block_.finished = 0;
  block_.failure.clear();
  rows_used_ = 0;
  rows_of_run_.fill(0);
  return taken;
}

}  // namespace MONRO_LANES
}  // namespace monro
