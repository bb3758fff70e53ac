#include "io/results/writing/writer.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <tuple>

namespace monro {
namespace {

constexpr std::size_t nan_bytes = 64 << 10;

// Calls `visit(block, lane, count)` for each stretch of neighbouring runs that have ended.
template <class Visit>
void each_finished_stretch(std::span<const Block> blocks, Visit visit) {
  for (const Block& block : blocks) {
    for (LaneSet rest = block.finished; rest != 0;) {
      const int lane = std::countr_zero(rest);
      const int count = std::countr_one(rest >> lane);
      visit(block, lane, static_cast<std::size_t>(count));
      rest &= ~first_lanes(lane + count);
    }
  }
}

}  // namespace

ResultWriter::ResultWriter(const StoredResult& result)
    : result_(result),
      writes_(result.file()),
      failure_(result.failure()),
      all_pending_(result.count_pending() == result.layout().runs()),
      wide_nans_(nan_bytes / sizeof(double), std::numeric_limits<double>::quiet_NaN()),
      narrow_nans_(nan_bytes / sizeof(float), std::numeric_limits<float>::quiet_NaN()) {}

LaneSet ResultWriter::pending(std::size_t cell, std::int64_t first_replication, int count) {
  if (all_pending_) return first_lanes(count);
  std::array<Status, batch_capacity> statuses{};
  result_.file().read(result_.status_at(cell, first_replication), statuses.data(), count);
  LaneSet lanes = 0;
  for (int lane = 0; lane < count; ++lane) {
    if (statuses[lane] == Status::pending) lanes |= one_lane(lane);
  }
  return lanes;
}

// Dataset by dataset, so that neighbouring blocks join into one write.
void ResultWriter::write(std::span<const Block> blocks) {
  unflushed_ = unflushed_ || !blocks.empty();
  starts_.resize(blocks.size());
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    for (const int lane : EachLane{blocks[i].present | blocks[i].finished})
      starts_[i][lane] = run_checksum(blocks[i].cell, blocks[i].first_replication + lane);
  }
  for (const Quantity quantity : layout().record.trajectory) {
    sums_ = starts_;
    for (std::size_t i = 0; i < blocks.size(); ++i) write_trajectory(blocks[i], quantity, sums_[i]);
    write_checksums(part_of(quantity), blocks);
  }
  write_ends(blocks);

  for (const Block& block : blocks) {
    if (block.failure.empty()) continue;
    for (const int lane : EachLane{block.finished}) {
      if (block.status[lane] != Status::failed) continue;
      note_failure(
          {static_cast<std::int64_t>(block.cell), block.first_replication + lane, block.failure});
      break;
    }
  }
  each_finished_stretch(blocks, [&](const Block& block, int lane, std::size_t count) {
    writes_.mark(result_.status_at(block.cell, block.first_replication + lane), &block.status[lane],
                 count);
  });
  writes_.commit_if_due();
}

void ResultWriter::write_ends(std::span<const Block> blocks) {
  const auto sums_of = [&](const Block& block) -> LaneSums& {
    return sums_[&block - blocks.data()];
  };
  sums_ = starts_;
  each_finished_stretch(blocks, [&](const Block& block, int lane, std::size_t count) {
    const std::size_t group = layout().group_of(block.cell);
    const std::size_t n = layout().groups[group].n;
    const auto write_points = [&](std::uint64_t offset, const std::vector<double>& points) {
      writes_.data(offset, &points[lane * n], count * n * sizeof(double));
      for (std::size_t run = lane; run < lane + count; ++run)
        sums_of(block)[run].add(&points[run * n], n * sizeof(double));
    };
    const std::int64_t first = block.first_replication + lane;
    write_points(result_.x_final_at(group, block.cell, first), block.x_final);
    if (layout().groups[group].has_x_start)
      write_points(result_.x_start_at(group, block.cell, first), block.x_start);
  });
  write_checksums(x_final_part, blocks);

  const auto field_of = [](const Block& block, std::size_t field, int lane) {
    return reinterpret_cast<const char*>(&block) + run_fields[field].offset_in_block + 8 * lane;
  };
  const std::size_t fields = result_.field_count();
  for (std::size_t field = 0; field < fields; ++field) {
    each_finished_stretch(blocks, [&](const Block& block, int lane, std::size_t count) {
      writes_.data(result_.field_at(field, block.cell, block.first_replication + lane),
                   field_of(block, field, lane), 8 * count);
    });
  }
  sums_ = starts_;
  for (const Block& block : blocks) {
    for (const int lane : EachLane{block.finished}) {
      std::array<char, 8 * run_fields.size() + 1> record{};
      for (std::size_t field = 0; field < fields; ++field)
        std::memcpy(&record[8 * field], field_of(block, field, lane), 8);
      record[8 * fields] = static_cast<char>(block.status[lane]);
      sums_of(block)[lane].add(record.data(), 8 * fields + 1);
    }
  }
  write_checksums(results_part, blocks);
}

// They are data like any other, and so on the disk before the status that they vouch for.
void ResultWriter::write_checksums(std::size_t part, std::span<const Block> blocks) {
  if (layout().has_checksums) {
    each_finished_stretch(blocks, [&](const Block& block, int lane, std::size_t count) {
      writes_.data(result_.checksum_at(part, block.cell, block.first_replication + lane),
                   &sums_[&block - blocks.data()][lane], count * sizeof(Checksum));
    });
  }
  writes_.release();
}

void ResultWriter::write_trajectory(const Block& block, Quantity quantity, LaneSums& sums) {
  const std::size_t group = layout().group_of(block.cell);
  const std::size_t row_bytes = layout().record.row_bytes(quantity, layout().groups[group].n);
  const std::size_t run_bytes = row_bytes * layout().groups[group].rows;
  const std::size_t begin = block.first_row * row_bytes;
  const std::size_t end = begin + block.row_count * row_bytes;
  const auto segment = std::ranges::find(block.segments, quantity, &Segment::quantity);

  for (const int lane : EachLane{block.present}) {
    const std::uint64_t run =
        result_.trajectory_at(group, quantity, block.cell, block.first_replication + lane);
    Checksum& sum = sums[lane];
    if (begin > 0) sum = open_sums_.at(run);
    if (end > begin) {
      const std::byte* const rows = segment->data + lane * segment->run_stride;
      writes_.data(run + begin, rows, end - begin);
      sum.add(rows, end - begin);
    }
    if ((block.finished & one_lane(lane)) == 0) {
      open_sums_[run] = sum;
      continue;
    }
    open_sums_.erase(run);
    write_nans(run + end, run_bytes - end, layout().record.value_bytes(quantity), sum);
  }
}

void ResultWriter::write_nans(std::uint64_t offset, std::size_t bytes, std::size_t value_bytes,
                              Checksum& sum) {
  const void* nans = wide_nans_.data();
  if (value_bytes == sizeof(float)) nans = narrow_nans_.data();
  for (std::size_t done = 0; done < bytes; done += nan_bytes) {
    writes_.data(offset + done, nans, std::min(nan_bytes, bytes - done));
    sum.add(nans, std::min(nan_bytes, bytes - done));
  }
}

void ResultWriter::note_failure(const RunFailure& failure) {
  if (failure_ &&
      std::tie(failure_->cell, failure_->replication) < std::tie(failure.cell, failure.replication))
    return;
  failure_ = failure;
  std::string text = failure.text();
  text.resize(failure_room, '\0');
  writes_.data(result_.addresses().failure, text.data(), text.size());
  writes_.release();
  unflushed_ = true;
}

void ResultWriter::flush() {
  if (!unflushed_) return;
  writes_.commit();
  result_.file().sync();
  unflushed_ = false;
  all_pending_ = false;
}

}  // namespace monro
