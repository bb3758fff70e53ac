#include "io/results/writing/writer.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <tuple>

namespace monro {
namespace {

constexpr std::size_t nan_bytes = 64 << 10;

// Calls `visit(lane, count)` for each stretch of neighbouring runs that have ended.
template <class Visit>
void each_finished_stretch(const Block& block, Visit visit) {
  for (LaneSet rest = block.finished; rest != 0;) {
    const int lane = std::countr_zero(rest);
    const int count = std::countr_one(rest >> lane);
    visit(lane, static_cast<std::size_t>(count));
    rest &= ~first_lanes(lane + count);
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
  result_.file().read(result_.at(status_column, cell, first_replication), statuses.data(), count);
  LaneSet lanes = 0;
  for (int lane = 0; lane < count; ++lane) {
    if (statuses[lane] == Status::pending) lanes |= one_lane(lane);
  }
  return lanes;
}

void ResultWriter::write(std::span<const Block> blocks) {
  unflushed_ = unflushed_ || !blocks.empty();
  for (std::span<const Block> rest = blocks; !rest.empty();) {
    const StoredGroup& group = layout().groups[layout().group_of(rest.front().cell)];
    const auto end = std::ranges::find_if(rest, [&](const Block& block) {
      return block.cell - group.first_cell >= group.cell_count;
    });
    starts_.resize(end - rest.begin());
    for (std::size_t i = 0; i < starts_.size(); ++i) {
      const Block& block = rest[i];
      Checksum::start_each(
          std::span(starts_[i]).first(lanes_spanned(block.present | block.finished)), layout(),
          block.cell, block.first_replication - layout().first_replication);
    }
    for (const RunPart& part : parts_of(layout(), group))
      write_part(part, group, {rest.begin(), end});
    rest = {end, rest.end()};
  }

  for (const Block& block : blocks) {
    for (const int lane : EachLane{block.failure.empty() ? 0 : block.finished}) {
      if (block.status[lane] != Status::failed) continue;
      note_failure(
          {static_cast<std::int64_t>(block.cell), block.first_replication + lane, block.failure});
      break;
    }
  }
  for (const Block& block : blocks) {
    each_finished_stretch(block, [&](int lane, std::size_t count) {
      writes_.mark(result_.at(status_column, block.cell, block.first_replication + lane),
                   &block.status[lane], count);
    });
  }
  writes_.commit_if_due();
}

// Dataset by dataset, so that neighbouring blocks join into one write. Checksums are data like any
// other, and so on the disk before the status that they vouch for.
void ResultWriter::write_part(const RunPart& part, const StoredGroup& group,
                              std::span<const Block> blocks) {
  const auto write_ends = [&](const StoredColumn& column, const Block& block, int lane,
                              std::size_t count, const void* values) {
    writes_.data(result_.at(column, block.cell, block.first_replication + lane), values,
                 count * column.run_bytes(group));
  };
  sums_ = starts_;
  for (const StoredColumn& column : part.columns) {
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      if (column.per_iteration) {
        write_rows(column, group, blocks[i], sums_[i]);
        continue;
      }
      each_finished_stretch(blocks[i], [&](int lane, std::size_t count) {
        const std::byte* const values = column.values_in(blocks[i], group, lane);
        if (column.name != status_column.name) write_ends(column, blocks[i], lane, count, values);
        Checksum::add_each({&sums_[i][lane], count}, values, column.run_bytes(group));
      });
    }
  }
  for (std::size_t i = 0; i < blocks.size() && layout().has_checksums; ++i) {
    each_finished_stretch(blocks[i], [&](int lane, std::size_t count) {
      write_ends(part.checksums(), blocks[i], lane, count, &sums_[i][lane]);
    });
  }
  writes_.release();
}

void ResultWriter::write_rows(const StoredColumn& column, const StoredGroup& group,
                              const Block& block, LaneSums& sums) {
  const std::size_t run_bytes = column.run_bytes(group);
  const std::size_t begin = block.first_row * column.row_bytes(group);
  const std::size_t end = begin + block.row_count * column.row_bytes(group);
  const auto segment = std::ranges::find(block.segments, column.name,
                                         [](const Segment& one) { return one.quantity.name; });
  const std::uint64_t first = result_.at(column, block.cell, block.first_replication);
  for (const int lane : EachLane{block.present}) {
    const std::uint64_t run = first + lane * run_bytes;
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
    write_nans(run + end, run_bytes - end, column.type, sum);
  }
}

void ResultWriter::write_nans(std::uint64_t offset, std::size_t bytes, NumberType type,
                              Checksum& sum) {
  const void* nans = wide_nans_.data();
  if (type == NumberType::float32) nans = narrow_nans_.data();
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
