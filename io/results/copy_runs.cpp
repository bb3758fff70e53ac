#include "io/results/copy_runs.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <string_view>
#include <unordered_map>

#include "engine/options.hpp"

namespace monro {
namespace {

constexpr std::size_t copy_buffer_bytes = 8 << 20;

bool holds_quantities(const RecordRules& source, const RecordRules& target) {
  return std::ranges::all_of(target.trajectory, [&](Quantity quantity) {
    return std::ranges::find(source.trajectory, quantity) != source.trajectory.end() &&
           source.value_bytes(quantity) >= target.value_bytes(quantity);
  });
}

// The first row whose iteration is not below `iteration`.
std::int64_t row_from(const IterationScale& scale, std::int64_t iteration) {
  std::int64_t low = 0;
  for (std::int64_t high = scale.size(); low < high;) {
    const std::int64_t middle = low + (high - low) / 2;
    if (scale[middle] < iteration) {
      low = middle + 1;
    } else {
      high = middle;
    }
  }
  return low;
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

class RunCopier {
 public:
  RunCopier(const StoredResult& source, ResultWriter& target, FailedRuns failed,
            const StartRules& starts, const std::function<bool(std::int64_t)>& go_on)
      : source_(source),
        target_(target),
        from_(source.layout()),
        to_(target.layout()),
        failed_(failed),
        starts_(starts),
        go_on_(go_on),
        buffers_(to_.record.trajectory.size()) {}

  CopyCounts copy_all() {
    for (std::size_t cell = 0; cell < from_.cells; ++cell)
      source_cells_.try_emplace(from_.identities[cell], cell);

    const std::int64_t begin = std::max(from_.first_replication, to_.first_replication);
    const std::int64_t end = std::min(from_.end_replication(), to_.end_replication());
    for (std::size_t cell = 0; cell < to_.cells && !stopped_; ++cell) {
      const std::string identity = identity_in(from_, to_.identities[cell]);
      const auto match = source_cells_.find(identity);
      if (match == source_cells_.end()) {
        count_if_retired(identity);
        continue;
      }
      ++counts_.shared_cells;
      pair_cells(match->second, cell);
      for (std::int64_t first = begin; first < end && !stopped_; first += batch_capacity)
        copy_batch(first, static_cast<int>(std::min<std::int64_t>(batch_capacity, end - first)));
    }
    return counts_;
  }

 private:
  const IterationScale& source_scale() const { return from_.iterations[source_group_]; }
  const StoredGroup& target_group() const { return to_.groups[target_group_]; }

  void count_if_retired(std::string_view identity) {
    if (by_lasting_part_.empty()) {
      for (const std::string& stored : from_.identities)
        by_lasting_part_.try_emplace(lasting_part(stored), stored);
    }
    const auto match = by_lasting_part_.find(lasting_part(identity));
    if (match != by_lasting_part_.end()) counts_.retired.add(match->second, identity);
  }

  void pair_cells(std::size_t source_cell, std::size_t target_cell) {
    if (!from_.has_f_start && starts_) start_ = starts_(target_cell);
    source_cell_ = source_cell;
    block_.cell = target_cell;
    const std::size_t source_group = from_.group_of(source_cell);
    const std::size_t target_group_index = to_.group_of(target_cell);
    if (source_group == source_group_ && target_group_index == target_group_) return;
    source_group_ = source_group;
    target_group_ = target_group_index;

    const IterationScale& scale = to_.iterations[target_group_];
    const bool recorded = !to_.record.trajectory.empty();
    shared_rows_ = recorded && holds_quantities(from_.record, to_.record)
                       ? count_shared_rows(source_scale(), scale)
                       : 0;
    first_gap_ = recorded && shared_rows_ < scale.size() ? scale[shared_rows_]
                                                         : std::numeric_limits<std::int64_t>::max();
  }

  // Reads the results of /runs into the block, and gives the runs to be copied.
  LaneSet choose_runs(std::int64_t first, int count) {
    LaneSet lanes = target_.pending(block_.cell, first, count);
    if (lanes == 0) return 0;
    // The status comes first: the source may be a study that is still running.
    source_.file().read(source_.status_at(source_cell_, first), block_.status.data(), count);
    for (std::size_t field = 0; field < source_.field_count(); ++field) {
      source_.file().read(source_.field_at(field, source_cell_, first),
                          reinterpret_cast<char*>(&block_) + run_fields[field].offset_in_block,
                          8 * count);
    }
    for (const int lane : EachLane{lanes}) {
      const Status status = block_.status[lane];
      if (status == Status::pending || (status == Status::failed && failed_ == FailedRuns::leave)) {
        lanes &= ~one_lane(lane);
      } else if (block_.iterations[lane] >= first_gap_) {
        lanes &= ~one_lane(lane);
        ++counts_.too_thin;
      }
    }
    return lanes;
  }

  void copy_batch(std::int64_t first, int count) {
    const LaneSet lanes = choose_runs(first, count);
    if (lanes == 0) return;
    if (start_) start_->judge(block_, lanes);
    block_.first_replication = first;
    block_.present = lanes;
    block_.x_final.resize(static_cast<std::size_t>(count) * target_group().n);
    source_.file().read(source_.x_final_at(source_group_, source_cell_, first),
                        block_.x_final.data(), block_.x_final.size() * sizeof(double));
    block_.x_start.assign(target_group().has_x_start ? block_.x_final.size() : 0, not_a_number);
    if (from_.groups[source_group_].has_x_start) {
      source_.file().read(source_.x_start_at(source_group_, source_cell_, first),
                          block_.x_start.data(), block_.x_start.size() * sizeof(double));
    }

    block_.first_row = 0;
    block_.finished = 0;
    while (block_.finished == 0 && !stopped_) {
      read_segments(count);
      if (block_.first_row + block_.row_count == shared_rows_) block_.finished = lanes;
      target_.write({&block_, 1});
      block_.first_row += block_.row_count;
      counts_.copied += std::popcount(block_.finished);
      stopped_ = !go_on_(counts_.copied);
    }
  }

  // As many of the next rows as the buffers hold.
  void read_segments(int runs) {
    block_.segments.clear();
    block_.row_count = 0;
    if (shared_rows_ == 0) return;
    const IterationScale& scale = to_.iterations[target_group_];
    const auto room = std::max<std::int64_t>(
        1, copy_buffer_bytes / (runs * from_.record.row_bytes(target_group().n)));
    const std::int64_t start = row_from(source_scale(), scale[block_.first_row]);
    picked_.clear();
    for (std::int64_t from = start, row = block_.first_row;
         row < shared_rows_ && from < start + room; ++from) {
      if (source_scale()[from] != scale[row]) continue;
      picked_.push_back(from - start);
      ++row;
    }
    block_.row_count = std::ssize(picked_);
    for (std::size_t i = 0; i < buffers_.size(); ++i)
      block_.segments.push_back(read_segment(to_.record.trajectory[i], start, runs, buffers_[i]));
  }

  Segment read_segment(Quantity quantity, std::int64_t start, int runs,
                       std::vector<std::byte>& buffer) const {
    const std::size_t source_row = from_.record.row_bytes(quantity, target_group().n);
    const std::size_t target_row = to_.record.row_bytes(quantity, target_group().n);
    const std::int64_t span = picked_.back() + 1;
    const std::size_t stride = span * source_row;
    const auto offset_of = [&](int lane) {
      return start * source_row + source_.trajectory_at(source_group_, quantity, source_cell_,
                                                        block_.first_replication + lane);
    };
    buffer.resize(runs * stride);
    if (span == source_scale().size()) {
      source_.file().read(offset_of(0), buffer.data(), buffer.size());
    } else {
      for (const int lane : EachLane{block_.present})
        source_.file().read(offset_of(lane), &buffer[lane * stride], stride);
    }
    if (span != block_.row_count || source_row != target_row) {
      for (const int lane : EachLane{block_.present})
        thin_in_place(&buffer[lane * stride], source_row, target_row);
    }
    return {quantity, target_row, stride, buffer.data()};
  }

  void thin_in_place(std::byte* run, std::size_t source_row, std::size_t target_row) const {
    for (std::size_t row = 0; row < picked_.size(); ++row) {
      const std::byte* from = run + picked_[row] * source_row;
      std::byte* to = run + row * target_row;
      if (source_row == target_row) {
        std::memmove(to, from, target_row);
        continue;
      }
      for (std::size_t i = 0; i < target_row / sizeof(float); ++i) {
        double wide = 0;
        std::memcpy(&wide, from + i * sizeof wide, sizeof wide);
        const auto narrow = static_cast<float>(wide);
        std::memcpy(to + i * sizeof narrow, &narrow, sizeof narrow);
      }
    }
  }

  static constexpr std::size_t no_group = std::numeric_limits<std::size_t>::max();

  const StoredResult& source_;
  ResultWriter& target_;
  const ResultLayout& from_;
  const ResultLayout& to_;
  FailedRuns failed_;
  const StartRules& starts_;
  const std::function<bool(std::int64_t)>& go_on_;
  CopyCounts counts_;
  bool stopped_ = false;

  std::unordered_map<std::string_view, std::size_t> source_cells_;     // by identity
  std::unordered_map<std::string, std::string_view> by_lasting_part_;  // the source's identities

  std::optional<StartRule> start_;
  std::size_t source_cell_ = 0, source_group_ = no_group, target_group_ = no_group;
  std::int64_t shared_rows_ = 0;
  std::int64_t first_gap_ = 0;  // a run that reached this iteration has a row that the source lacks

  Block block_;
  std::vector<std::int64_t> picked_;  // the source's rows in this segment, counted from its start
  std::vector<std::vector<std::byte>> buffers_;
};

}  // namespace

CopyCounts copy_runs(const StoredResult& source, ResultWriter& target, FailedRuns failed,
                     const StartRules& starts, const std::function<bool(std::int64_t)>& go_on) {
  CopyCounts counts = RunCopier(source, target, failed, starts, go_on).copy_all();
  target.flush();
  return counts;
}

}  // namespace monro
