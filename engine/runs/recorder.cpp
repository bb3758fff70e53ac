#include "engine/runs/recorder.hpp"

#include <algorithm>
#include <cstring>

#include "engine/lanes/packing.hpp"
#include "engine/lanes/unroll.hpp"
#include "engine/runs/guarded_call.hpp"
#include "engine/runs/observer.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace {

// The engine knows these and the measures at the start of an iteration, and the solver reports the
// others.
constexpr std::array staged_quantities{Quantity::x, Quantity::f, Quantity::evaluations,
                                       Quantity::error};

bool is_reported(const Quantity& quantity) {
  return quantity.place > staged_quantities.back().place && quantity.place < quantities.size();
}

template <class Stored>
void store_vector(Vec values, std::byte* to) {
  if constexpr (std::is_same_v<Stored, double>) {
    std::memcpy(to, &values, sizeof values);
  } else {
    using Floats = float __attribute__((vector_size(4 * vec_width)));
    const Floats floats = __builtin_convertvector(values.raw, Floats);
    std::memcpy(to, &floats, sizeof floats);
  }
}

// Each run's values lie far from the next run's, in more streams than the CPU foresees.
template <class Stored>
[[gnu::flatten]] void store_rows(std::byte* first, std::size_t run_stride, const Seating& seating,
                                 Rows values, LaneSet lanes) {
  constexpr std::size_t look_ahead = 512;
  const auto place_of = [&](int lane) { return first + seating.run[lane] * run_stride; };
  for (const Pack p : Packs{lanes_spanned(lanes)}) {
    const LaneSet pack = first_lanes(vec_width) << p.first;
    int i = 0;
    if ((lanes & pack) == pack) {
      std::array<std::byte*, vec_width> to;
      unrolled<vec_width>([&](int v) { to[v] = place_of(p.first + v); });
      for (; i + vec_width <= values.size(); i += vec_width) {
        Vecs<vec_width> square;
        unrolled<vec_width>([&](int v) {
          const Vec value = values[i + v][p];
          square[v] = select(abs(value) >= 0.0, value, not_a_number);
        });
        transpose(square);
        unrolled<vec_width>([&](int v) {
          __builtin_prefetch(to[v] + i * sizeof(Stored) + look_ahead, 1);
          store_vector<Stored>(square[v], to[v] + i * sizeof(Stored));
        });
      }
    }
    for (const int lane : EachLane{lanes & pack}) {
      for (int j = i; j < values.size(); ++j) {
        const auto stored = static_cast<Stored>(canonical(values[j].lane(lane)));
        std::memcpy(place_of(lane) + j * sizeof stored, &stored, sizeof stored);
      }
    }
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
                   TrajectoryRoom room, const Seating& seating, Tile& tile, BatchMemory& memory)
    : instance_(*plan.cells[cell].instance),
      rules_(plan.record),
      scale_(plan.groups[plan.cells[cell].group].iterations),
      seating_(seating),
      tile_(tile),
      room_(room),
      block_{.cell = cell, .first_replication = first_replication, .present = runs},
      next_iteration_(rules_.trajectory.empty() ? never : 0) {
  const int n = plan.groups[plan.cells[cell].group].n;
  block_.x_final.resize(static_cast<std::size_t>(n) * room.runs);
  if (plan.groups[plan.cells[cell].group].estimates_f)
    block_.f_parts.resize(std::size_t{reference_parts} * room.runs);
  if (plan.cells[cell].measures) {
    observer_ = std::make_unique<Observer>(plan.cells[cell], rules_, seating, memory);
    watches_ = observer_->watches();
    block_.measures.resize(rules_.measures.size() * batch_capacity);
  }
  std::byte* next = room.data;
  for (const Quantity& quantity : rules_.trajectory) {
    const std::size_t row_bytes = rules_.row_bytes(quantity, n);
    const int width = quantity.per_variable ? n : 1;
    const Column column{next, row_bytes, rules_.value_bytes(quantity) == 4, width, stage_width_};
    const auto measure = std::ranges::find(rules_.measures, quantity.name, &Measure::name);
    if (measure == rules_.measures.end()) {
      columns_.at(quantity.place) = column;
    } else {
      measure_columns_.push_back(
          {static_cast<std::size_t>(measure - rules_.measures.begin()), column});
    }
    block_.segments.push_back({quantity, row_bytes, row_bytes * room.rows, next});
    next += row_bytes * room.rows * room.runs;
    has_reports_ |= is_reported(quantity);
    if (!is_reported(quantity)) stage_width_ += width;
  }
  if (has_reports_ && instance_.stated.changes_terms()) converted_ = RowBuffer(n);
  stage_capacity_ = std::clamp(384 / std::max(stage_width_, 1), 4, 32);
}

Recorder::~Recorder() = default;

void Recorder::leave_out_true_f() {
  has_true_f_ = false;
  if (observer_) observer_->leave_out_true_f();
}

Rows Recorder::on_stage(const Column& column, int row) const {
  return stage_.slice(column.place * stage_capacity_ + row * column.width, column.width);
}

void Recorder::find_next_row() {
  const std::int64_t next_row = block_.first_row + rows_used_;
  next_iteration_ = next_row < scale_.size() ? scale_[next_row] : never;
}

LaneSet Recorder::look(const Iterate& at) {
  const bool has_row = keeps(at.k);
  const LaneSet met = observer_ ? observer_->look(at, has_row) : 0;
  if (has_row) begin_row(at, observer_ ? observer_->true_f() : at.f);
  return met;
}

// The first look came before the method's `start`, when its names were NaN.
LaneSet Recorder::learn_state(std::span<const Rows> state, const Points& at) {
  if (!observer_ || !observer_->learn_state(state) || at.wanted == 0) return 0;
  const LaneSet met = observer_->look({at}, true);
  flush();
  for (const auto& [measure, column] : measure_columns_)
    write(column, 0, as_rows(observer_->value(measure)), at.wanted);
  return met;
}

void Recorder::keep_end(LaneSet lanes, Rows x) {
  if (observer_) observer_->keep_end(lanes, x);
}

[[gnu::noinline]] void Recorder::begin_row(const Iterate& at, Row f) {
  const LaneSet lanes = at.points.wanted;
  const Rows x = at.points.x;
  if (staged_ == stage_capacity_ || lanes != staged_lanes_) flush();
  staged_lanes_ = lanes;
  if (staged_ == 0) stage_ = tile_.room_for_stage(stage_width_ * stage_capacity_);
  const Packs packs{seating_.lanes};
  if (wants(Quantity::x) && instance_.stated.scale.empty()) {
    copy_rows(packs, x, on_stage(Quantity::x, staged_));
  } else if (wants(Quantity::x)) {
    scale_to_user(instance_.stated, packs, x, on_stage(Quantity::x, staged_));
  }
  if (wants(Quantity::evaluations))
    at.count_evaluations(on_stage(Quantity::evaluations, staged_)[0]);
  for (const auto& [measure, column] : measure_columns_)
    copy_rows(packs, as_rows(observer_->value(measure)), on_stage(column, staged_));
  if (has_true_f_ && (wants(Quantity::f) || wants(Quantity::error))) stage_true_f(x, f);
  for (std::size_t i = 0; has_reports_ && i < rules_.trajectory.size(); ++i) {
    if (!is_reported(rules_.trajectory[i])) continue;
    for (const int lane : EachLane{lanes}) {
      write_nan(column(rules_.trajectory[i]), seating_.run[lane], rows_used_, 1);
    }
  }
  ++staged_;
  ++rows_used_;
  find_next_row();
}

// What is recorded must not change a run, so a throw here fails nothing.
void Recorder::stage_true_f(Rows x, Row known) {
  const Packs packs{seating_.lanes};
  const Rows f = on_stage(wants(Quantity::f) ? Quantity::f : Quantity::error, staged_);
  if (known) {
    copy_rows(packs, as_rows(known), f);
  } else {
    guarded_call(
        {x, seating_.lanes, staged_lanes_}, f,
        [&](const Points& at, Rows out) { instance_.problem->value(at, out[0]); },
        [&](int lane, const char*) { f[0].lane(lane) = not_a_number; });
  }
  if (wants(Quantity::error)) {
    const Row error = on_stage(Quantity::error, staged_)[0];
    for (const Pack p : packs) error[p] = f[0][p] - instance_.f_star.value_or(not_a_number);
  }
  if (!instance_.stated.maximize || !wants(Quantity::f)) return;
  for (const Pack p : packs) f[0][p] = -f[0][p];
}

void Recorder::report(const Quantity& quantity, Rows values, LaneSet lanes) {
  if (!wants(quantity)) return;
  const bool is_slope = quantity == Quantity::measured_gradient;
  if (converted_.rows() && (is_slope || quantity == Quantity::measured_f)) {
    const Rows converted = converted_.rows().slice(0, values.size());
    for (int i = 0; i < values.size(); ++i) {
      const double factor =
          is_slope ? instance_.stated.slope_factor(i) : instance_.stated.flipped(1);
      for (const Pack p : Packs{seating_.lanes}) converted[i][p] = values[i][p] / factor;
    }
    values = converted;
  }
  write(column(quantity), rows_used_ - 1, values, lanes);
}

void Recorder::flush() {
  if (staged_ == 0) return;
  const auto unstage = [&](const Column& of) {
    write(of, rows_used_ - staged_, {on_stage(of, 0).data, staged_ * of.width}, staged_lanes_);
  };
  for (const Quantity& quantity : staged_quantities)
    if (wants(quantity)) unstage(column(quantity));
  for (const MeasureColumn& each : measure_columns_) unstage(each.column);
  for (const int lane : EachLane{staged_lanes_}) rows_of_run_[seating_.run[lane]] = rows_used_;
  staged_ = 0;
}

std::int64_t Recorder::room_to_sprint(std::int64_t iteration) {
  if (2 * staged_ > stage_capacity_ || staged_lanes_ != first_lanes(seating_.lanes)) flush();
  staged_before_sprint_ = staged_;
  if (watches_) observer_->mark();
  const std::int64_t rows =
      has_reports_ ? 0 : std::min<std::int64_t>(stage_capacity_ - staged_, room_.rows - rows_used_);
  const std::int64_t beyond = block_.first_row + rows_used_ + rows;
  return next_iteration_ == never || beyond >= scale_.size() ? never : scale_[beyond] - iteration;
}

void Recorder::take_back() {
  if (watches_) observer_->take_back();
  if (staged_ == staged_before_sprint_) return;
  rows_used_ -= staged_ - staged_before_sprint_;
  staged_ = staged_before_sprint_;
  find_next_row();
}

void Recorder::write(const Column& column, std::int64_t first_row, Rows values,
                     LaneSet lanes) const {
  (column.float32 ? store_rows<float>
                  : store_rows<double>)(column.data + first_row * column.row_bytes,
                                        room_.rows * column.row_bytes, seating_, values, lanes);
}

void Recorder::write_nan(const Column& column, int run, std::int64_t first_row,
                         std::int64_t rows) const {
  std::byte* const first = column.data + (run * room_.rows + first_row) * column.row_bytes;
  (column.float32 ? store_nan<float> : store_nan<double>)(first, rows * column.row_bytes);
}

Block Recorder::take_block() {
  flush();
  if (block_.finished == 0 && !full())
    return {.cell = block_.cell, .first_replication = block_.first_replication};
  const auto pad = [&](const Column& of) {
    for (const int run : EachLane{of.data != nullptr ? block_.present : 0})
      write_nan(of, run, rows_of_run_[run], rows_used_ - rows_of_run_[run]);
  };
  for (const Column& each : columns_) pad(each);
  for (const MeasureColumn& each : measure_columns_) pad(each.column);
  if (observer_ && has_true_f_) observer_->finish(block_);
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
