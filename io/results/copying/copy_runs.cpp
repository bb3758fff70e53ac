#include "io/results/copying/copy_runs.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>
#include <string_view>
#include <unordered_map>

#include "engine/options.hpp"
#include "io/results/checking/damage.hpp"
#include "io/results/checking/description_check.hpp"
#include "io/results/hdf5/array.hpp"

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

std::size_t hash_of(std::string_view identity) {
  return std::hash<std::string>{}(without_f_star(identity));
}

template <class Value>
void shift_values(std::byte* bytes, std::size_t count, double shift) {
  for (std::size_t i = 0; i < count; ++i) {
    Value value;
    std::memcpy(&value, bytes + i * sizeof value, sizeof value);
    value = static_cast<Value>(value + shift);
    std::memcpy(bytes + i * sizeof value, &value, sizeof value);
  }
}

class RunCopier {
 public:
  RunCopier(const RunSource& source, ResultWriter& target, FailedRuns failed,
            const StartRules& starts, const std::function<bool(std::int64_t)>& go_on)
      : source_(source.file),
        target_(target),
        from_(source.layout),
        to_(target.layout()),
        failed_(failed),
        starts_(starts),
        go_on_(go_on),
        buffers_(to_.record.trajectory.size()) {}

  CopyCounts copy_all() {
    for (std::size_t cell = 0; cell < from_.cells; ++cell) {
      if (identity_is_sound(source_, cell)) {
        source_cells_.emplace(hash_of(from_.identities[cell]), cell);
      } else {
        ++counts_.damaged_cells;
      }
    }

    for (std::size_t cell = 0; cell < to_.cells && !stopped_; ++cell) {
      const std::string identity = identity_in(from_, to_.identities[cell]);
      const auto match = find_cell(identity);
      if (!match) {
        count_if_retired(identity);
        continue;
      }
      ++counts_.shared_cells;
      pair_cells(*match, cell);
      for (runs_ = {}; !stopped_ && next_batch();) copy_batch();
    }
    return counts_;
  }

 private:
  std::optional<std::size_t> find_cell(std::string_view identity) const {
    for (auto [match, end] = source_cells_.equal_range(hash_of(identity)); match != end; ++match)
      if (!identity_difference(from_.identities[match->second], identity)) return match->second;
    return std::nullopt;
  }

  // Moves on to the next runs of the source that are neighbours in the target too.
  bool next_batch() {
    const auto is_wanted = [&](std::int64_t run) {
      return to_.find_run(from_.replication_of(run)).has_value();
    };
    runs_ = {runs_.end(), 0};
    while (runs_.first < from_.replications && !is_wanted(runs_.first)) ++runs_.first;
    if (runs_.first == from_.replications) return false;
    block_.first_replication = from_.replication_of(runs_.first);
    while (runs_.count < batch_capacity && runs_.end() < from_.replications &&
           is_wanted(runs_.end()) &&
           from_.replication_of(runs_.end()) == block_.first_replication + runs_.count)
      ++runs_.count;
    return true;
  }

  const StoredGroup& source_group() const { return source_.facts().groups[source_group_]; }
  const IterationScale& source_scale() const { return from_.iterations[source_group_]; }
  const StoredGroup& target_group() const { return to_.groups[target_group_]; }

  void count_if_retired(std::string_view identity) {
    const std::hash<std::string> hash;
    if (by_lasting_part_.empty()) {
      for (std::size_t cell = 0; cell < from_.cells; ++cell)
        by_lasting_part_.try_emplace(hash(lasting_part(from_.identities[cell])), cell);
    }
    const auto match = by_lasting_part_.find(hash(lasting_part(identity)));
    if (match != by_lasting_part_.end())
      counts_.retired.add(from_.identities[match->second], identity);
  }

  void pair_cells(std::size_t source_cell, std::size_t target_cell) {
    if (!from_.has_f_start && starts_) start_ = starts_(target_cell);
    source_cell_ = source_cell;
    block_.cell = target_cell;
    checked_runs_ = {};
    f_star_ = to_.find_column("f_star")->values[target_cell];
    const bool same_f_star =
        from_.identities[source_cell] == identity_in(from_, to_.identities[target_cell]);
    error_shift_ = same_f_star ? 0 : source_.f_star(source_cell) - f_star_;
    if (source_.maximizes(source_cell)) error_shift_ = -error_shift_;
    const std::pair groups{from_.group_of(source_cell), to_.group_of(target_cell)};
    if (groups == std::pair{source_group_, target_group_}) return;
    std::tie(source_group_, target_group_) = groups;
    Parts copied;
    for (const std::size_t part : parts_with(to_.record.trajectory)) copied.set(part);
    checked_ = checkable_parts(source_, source_group(), copied);

    const IterationScale& scale = to_.iterations[target_group_];
    const bool recorded = !to_.record.trajectory.empty();
    shared_rows_ = recorded && holds_quantities(from_.record, to_.record)
                       ? count_shared_rows(source_scale(), scale)
                       : 0;
    first_gap_ = recorded && shared_rows_ < scale.size() ? scale[shared_rows_]
                                                         : std::numeric_limits<std::int64_t>::max();
  }

  void check_ahead() {
    if (runs_.end() <= checked_runs_.end()) return;
    const std::int64_t count = std::max(runs_.count, runs_per_check(source_group(), checked_));
    checked_runs_ = {runs_.first, std::min(count, from_.replications - runs_.first)};
    damaged_ = damaged_parts(source_, source_cell_, checked_runs_, checked_);
  }

  // Reads the results of /runs into the block, and gives the runs to be copied.
  LaneSet choose_runs() {
    LaneSet lanes =
        target_.pending(block_.cell, block_.first_replication, static_cast<int>(runs_.count));
    if (lanes == 0) return 0;
    // The status comes first: the source may be a study that is still running.
    source_.array("status").read_own(source_cell_, runs_, {0, 1}, block_.status.data());
    for (const RunField& field : run_fields) {
      if (!from_.has(field.field)) continue;
      source_.array(name_of(field.field))
          .read_own(source_cell_, runs_, {0, 1},
                    reinterpret_cast<char*>(&block_) + field.offset_in_block);
    }
    check_ahead();
    for (const int lane : EachLane{lanes}) {
      const Status status = block_.status[lane];
      const bool wanted =
          status != Status::pending && (status != Status::failed || failed_ == FailedRuns::copy);
      if (damaged_[runs_.first + lane - checked_runs_.first].any()) {
        ++counts_.damaged;
      } else if (wanted && block_.iterations[lane] >= first_gap_) {
        ++counts_.too_thin;
      } else if (wanted) {
        continue;
      }
      lanes &= ~one_lane(lane);
    }
    return lanes;
  }

  void read_points(std::string_view name, std::vector<double>& points) const {
    source_.array(source_group(), name)
        .read(source_cell_ - source_group().first_cell, runs_, {0, source_group().n}, points);
  }

  void copy_batch() {
    const LaneSet lanes = choose_runs();
    if (lanes == 0) return;
    if (start_) start_->judge(block_, lanes);
    for (const int lane : EachLane{error_shift_ != 0 ? lanes : 0}) {
      if (!std::isfinite(block_.error[lane])) continue;
      const double f = block_.f[lane];
      block_.error[lane] = source_group().maximize ? f_star_ - f : f - f_star_;
    }
    block_.present = lanes;
    read_points("x_final", block_.x_final);
    block_.x_start.assign(target_group().has_x_start ? block_.x_final.size() : 0, not_a_number);
    if (source_group().has_x_start) read_points("x_start", block_.x_start);

    block_.first_row = 0;
    block_.finished = 0;
    while (block_.finished == 0 && !stopped_) {
      read_segments();
      if (block_.first_row + block_.row_count == shared_rows_) block_.finished = lanes;
      target_.write({&block_, 1});
      block_.first_row += block_.row_count;
      counts_.copied += std::popcount(block_.finished);
      stopped_ = !go_on_(counts_.copied);
    }
  }

  // As many of the next rows as the buffers hold.
  void read_segments() {
    block_.segments.clear();
    block_.row_count = 0;
    if (shared_rows_ == 0) return;
    const IterationScale& scale = to_.iterations[target_group_];
    const auto room = std::max<std::int64_t>(
        1, copy_buffer_bytes / (runs_.count * from_.record.row_bytes(target_group().n)));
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
      block_.segments.push_back(read_segment(to_.record.trajectory[i], start, buffers_[i]));
  }

  Segment read_segment(Quantity quantity, std::int64_t start,
                       std::vector<std::byte>& buffer) const {
    const std::size_t source_row = from_.record.row_bytes(quantity, target_group().n);
    const std::size_t target_row = to_.record.row_bytes(quantity, target_group().n);
    const std::int64_t span = picked_.back() + 1;
    const std::size_t stride = span * source_row;
    buffer.resize(runs_.count * stride);
    source_.array(source_group(), info(quantity).name)
        .read_own(source_cell_ - source_group().first_cell, runs_, {start, span}, buffer.data());
    if (quantity == Quantity::error && error_shift_ != 0) {
      const auto shift = from_.float32 ? shift_values<float> : shift_values<double>;
      shift(buffer.data(), runs_.count * span, error_shift_);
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

  const ResultReader& source_;
  ResultWriter& target_;
  const ResultLayout& from_;
  const ResultLayout& to_;
  FailedRuns failed_;
  const StartRules& starts_;
  const std::function<bool(std::int64_t)>& go_on_;
  CopyCounts counts_;
  bool stopped_ = false;

  std::unordered_multimap<std::size_t, std::size_t> source_cells_;  // by hash_of() their identity
  std::unordered_map<std::size_t, std::size_t> by_lasting_part_;    // the same, by its hash

  std::optional<StartRule> start_;
  Parts checked_;
  Slice checked_runs_;
  std::vector<Parts> damaged_;           // of each of those
  double f_star_ = 0, error_shift_ = 0;  // the target's, and what that adds to the source's errors
  Slice runs_;                           // of the source, in the block
  std::size_t source_cell_ = 0, source_group_ = no_group, target_group_ = no_group;
  std::int64_t shared_rows_ = 0;
  std::int64_t first_gap_ = 0;  // a run that reached this iteration has a row that the source lacks

  Block block_;
  std::vector<std::int64_t> picked_;  // the source's rows in this segment, counted from its start
  std::vector<std::vector<std::byte>> buffers_;
};

}  // namespace

CopyCounts copy_runs(const RunSource& source, ResultWriter& target, FailedRuns failed,
                     const StartRules& starts, const std::function<bool(std::int64_t)>& go_on) {
  CopyCounts counts = RunCopier(source, target, failed, starts, go_on).copy_all();
  target.flush();
  return counts;
}

}  // namespace monro
