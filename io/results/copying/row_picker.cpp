#include "io/results/copying/row_picker.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <limits>

#include "engine/options.hpp"
#include "io/results/hdf5/array.hpp"

namespace monro {
namespace {

bool keeps(const RecordRules& rules, const Quantity& quantity) {
  return std::ranges::find(rules.trajectory, quantity) != rules.trajectory.end();
}

// How many of the target's rows, from the first on, the source has too.
std::int64_t count_shared_rows(const IterationScale& source, const IterationScale& target) {
  std::int64_t from = 0;
  for (std::int64_t row = 0; row < target.size(); ++row) {
    while (from < source.size() && source[from] < target[row]) ++from;
    if (from == source.size() || source[from] != target[row]) return row;
  }
  return target.size();
}

template <class Value, class Change>
void change_values(std::byte* bytes, std::size_t count, Change change) {
  for (std::size_t i = 0; i < count; ++i) {
    Value value;
    std::memcpy(&value, bytes + i * sizeof value, sizeof value);
    value = static_cast<Value>(change(value));
    std::memcpy(bytes + i * sizeof value, &value, sizeof value);
  }
}

// In place, so `to` is at or before `from`.
void move_row(const std::byte* from, std::size_t from_bytes, std::byte* to, std::size_t to_bytes) {
  if (from_bytes == to_bytes) std::memmove(to, from, to_bytes);
  for (std::size_t i = 0; from_bytes != to_bytes && i < to_bytes / sizeof(float); ++i) {
    double wide = 0;
    std::memcpy(&wide, from + i * sizeof wide, sizeof wide);
    const auto narrow = static_cast<float>(wide);
    std::memcpy(to + i * sizeof narrow, &narrow, sizeof narrow);
  }
}

}  // namespace

double ErrorChange::error_of(double f) const {
  const double error = maximize ? f_star - f : f - f_star;
  return std::isnan(error) ? not_a_number : error;
}

RowPicker::RowPicker(const ResultReader& file, const ResultLayout& from, std::size_t from_group,
                     const ResultLayout& to, std::size_t to_group, const ErrorChange& errors)
    : file_(file),
      from_(from),
      to_(to),
      group_(file.facts().groups[from_group]),
      from_scale_(from.iterations[from_group]),
      to_scale_(to.iterations[to_group]),
      first_gap_(std::numeric_limits<std::int64_t>::max()),
      buffers_(to.record.trajectory.size()) {
  if (buffers_.empty()) return;
  errors_from_f_ = keeps(to.record, Quantity::error) && keeps(from.record, Quantity::f) &&
                   !from.float32 && !(errors.same && keeps(from.record, Quantity::error));
  const auto is_held = [&](const Quantity& quantity) {
    if (quantity == Quantity::error && (errors_from_f_ || !errors.close)) return errors_from_f_;
    return keeps(from.record, quantity) &&
           from.record.value_bytes(quantity) >= to.record.value_bytes(quantity);
  };
  if (std::ranges::all_of(to.record.trajectory, is_held))
    shared_rows_ = count_shared_rows(from_scale_, to_scale_);
  if (shared_rows_ < to_scale_.size()) first_gap_ = to_scale_[shared_rows_];
}

void RowPicker::pick_rows(std::int64_t first_row, std::int64_t runs) {
  constexpr std::size_t buffer_bytes = 8 << 20;
  const auto room =
      std::max<std::int64_t>(1, buffer_bytes / (runs * from_.record.row_bytes(group_.n)));
  const std::int64_t start = from_scale_.rows_before(to_scale_[first_row]);
  picked_.clear();
  for (std::int64_t from = start, row = first_row; row < shared_rows_ && from < start + room;
       ++from) {
    if (from_scale_[from] != to_scale_[row]) continue;
    picked_.push_back(from);
    ++row;
  }
}

bool RowPicker::read(std::size_t cell, Slice runs, std::int64_t first_row,
                     const ErrorChange& errors, std::span<Block> blocks) {
  if (shared_rows_ > 0) pick_rows(first_row, runs.count);
  for (Block& block : blocks) {
    block.segments.clear();
    block.first_row = first_row;
    block.row_count = std::ssize(picked_);
  }
  for (std::size_t i = 0; i < buffers_.size() && !picked_.empty(); ++i) {
    const Quantity& quantity = to_.record.trajectory[i];
    const std::size_t from_row = from_.record.row_bytes(quantity, group_.n);
    const std::size_t to_row = to_.record.row_bytes(quantity, group_.n);
    const Slice rows{picked_.front(), picked_.back() + 1 - picked_.front()};
    const std::size_t stride = rows.count * from_row;
    buffers_[i].resize(runs.count * stride);
    std::byte* const bytes = buffers_[i].data();
    const bool from_f = quantity == Quantity::error && errors_from_f_;
    file_.array(column_of(from_f ? Quantity::f : quantity, from_), group_)
        .read_own(cell - group_.first_cell, runs, rows, bytes);
    if (from_f || (quantity == Quantity::error && !errors.same)) {
      const auto change = [&](double stored) {
        return from_f ? errors.error_of(stored) : stored + errors.error_of(errors.stored_f_star);
      };
      from_.float32 ? change_values<float>(bytes, runs.count * rows.count, change)
                    : change_values<double>(bytes, runs.count * rows.count, change);
    }
    const bool as_it_is = rows.count == std::ssize(picked_) && from_row == to_row;
    for (std::byte* run = bytes; !as_it_is && run < bytes + runs.count * stride; run += stride) {
      for (std::size_t row = 0; row < picked_.size(); ++row)
        move_row(run + (picked_[row] - rows.first) * from_row, from_row, run + row * to_row,
                 to_row);
    }
    for (std::size_t block = 0; block < blocks.size(); ++block)
      blocks[block].segments.push_back(
          {quantity, to_row, stride, bytes + block * batch_capacity * stride});
  }
  return first_row + std::ssize(picked_) == shared_rows_;
}

}  // namespace monro
