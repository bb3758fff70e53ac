#include "io/results/writing/writer.hpp"

#include <algorithm>
#include <bit>
#include <limits>
#include <tuple>

namespace monro {
namespace {

constexpr std::size_t nan_bytes = 64 << 10;

template <class Stored>
const void* many_nans() {
  static const std::vector nans(nan_bytes / sizeof(Stored),
                                std::numeric_limits<Stored>::quiet_NaN());
  return nans.data();
}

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

// For the blocks of one group in one delivery.
class ResultWriter::BlockWriter {
 public:
  BlockWriter(const StoredResult& result, const StoredGroup& group, std::span<const Block> blocks,
              std::span<OpenBatch* const> open, OrderedWrites::Delivery& out)
      : result_(result), group_(group), blocks_(blocks), open_(open), out_(out) {}

  void write() {
    const ResultLayout& layout = result_.layout();
    starts_.resize(blocks_.size());
    for (std::size_t i = 0; i < blocks_.size(); ++i) {
      const Block& block = blocks_[i];
      Checksum::start_each(
          std::span(starts_[i]).first(lanes_spanned(block.present | block.finished)), layout,
          block.cell, block.first_replication - layout.first_replication);
    }
    for (const RunPart& part : parts_of(layout, group_)) write_part(part);
    for (const Block& block : blocks_) {
      each_finished_stretch(block, [&](int lane, std::size_t count) {
        out_.mark(result_.at(status_column, block.cell, block.first_replication + lane),
                  &block.status[lane], count);
      });
    }
  }

 private:
  // Dataset by dataset, so that neighbouring blocks join into one write. Checksums are data like
  // any other, and so on the disk before the status that they vouch for.
  void write_part(const RunPart& part) {
    sums_ = starts_;
    for (const StoredColumn& column : part.columns) {
      for (std::size_t i = 0; i < blocks_.size(); ++i) {
        if (column.per_iteration) {
          write_rows(column, i);
          continue;
        }
        each_finished_stretch(blocks_[i], [&](int lane, std::size_t count) {
          const std::byte* const values = column.values_in(blocks_[i], group_, lane);
          if (column.name != status_column.name) write_ends(column, i, lane, count, values);
          Checksum::add_each({&sums_[i][lane], count}, values, column.run_bytes(group_));
        });
      }
    }
    for (std::size_t i = 0; i < blocks_.size() && result_.layout().has_checksums; ++i) {
      each_finished_stretch(blocks_[i], [&](int lane, std::size_t count) {
        write_ends(part.checksums(), i, lane, count, &sums_[i][lane]);
      });
    }
    out_.release();
  }

  void write_ends(const StoredColumn& column, std::size_t i, int lane, std::size_t count,
                  const void* values) {
    out_.data(result_.at(column, blocks_[i].cell, blocks_[i].first_replication + lane), values,
              count * column.run_bytes(group_));
  }

  void write_rows(const StoredColumn& column, std::size_t i) {
    const Block& block = blocks_[i];
    const std::size_t run_bytes = column.run_bytes(group_);
    const std::size_t begin = block.first_row * column.row_bytes(group_);
    const std::size_t end = begin + block.row_count * column.row_bytes(group_);
    const auto segment = std::ranges::find(block.segments, column.name,
                                           [](const Segment& one) { return one.quantity.name; });
    const auto sum_so_far = [&](int lane) -> Checksum& {
      return open_[i]->sums.at(segment - block.segments.begin())[lane];
    };
    const std::uint64_t first = result_.at(column, block.cell, block.first_replication);
    for (const int lane : EachLane{block.present}) {
      const std::uint64_t run = first + lane * run_bytes;
      Checksum& sum = sums_[i][lane];
      if (begin > 0) sum = sum_so_far(lane);
      if (end > begin) {
        const std::byte* const rows = segment->data + lane * segment->run_stride;
        out_.data(run + begin, rows, end - begin);
        sum.add(rows, end - begin);
      }
      if ((block.finished & one_lane(lane)) != 0) {
        write_nans(run + end, run_bytes - end, column.type, sum);
      } else if (end > 0) {
        sum_so_far(lane) = sum;
      }
    }
  }

  void write_nans(std::uint64_t offset, std::size_t bytes, NumberType type, Checksum& sum) {
    for (std::size_t done = 0; done < bytes; done += nan_bytes) {
      const void* nans = type == NumberType::float32 ? many_nans<float>() : many_nans<double>();
      out_.data(offset + done, nans, std::min(nan_bytes, bytes - done));
      sum.add(nans, std::min(nan_bytes, bytes - done));
    }
  }

  const StoredResult& result_;
  const StoredGroup& group_;
  const std::span<const Block> blocks_;
  const std::span<OpenBatch* const> open_;  // of each block
  OrderedWrites::Delivery& out_;
  std::vector<LaneSums> starts_, sums_;  // of each block: for any part, and of the one in hand
};

ResultWriter::ResultWriter(const StoredResult& result, int threads)
    : result_(result),
      writes_(result.file(), threads),
      all_pending_(result.count_pending() == result.layout().runs()),
      failure_(result.failure()) {}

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
  if (!blocks.empty()) unflushed_ = true;
  for (const Block& block : blocks) {
    for (const int lane : EachLane{block.failure.empty() ? 0 : block.finished}) {
      if (block.status[lane] != Status::failed) continue;
      note_failure(
          {static_cast<std::int64_t>(block.cell), block.first_replication + lane, block.failure});
      break;
    }
  }
  const std::vector<OpenBatch*> open = open_batches(blocks);
  writes_.deliver([&](OrderedWrites::Delivery& out) {
    for (std::size_t first = 0, end = 0; first < blocks.size(); first = end) {
      const StoredGroup& group = layout().groups[layout().group_of(blocks[first].cell)];
      while (end < blocks.size() && blocks[end].cell - group.first_cell < group.cell_count) ++end;
      BlockWriter(result_, group, blocks.subspan(first, end - first),
                  std::span(open).subspan(first), out)
          .write();
    }
  });
  if (std::ranges::any_of(open, std::identity{})) close_batches(blocks);
}

// Null for a block that has no rows, or all of its runs' rows.
std::vector<ResultWriter::OpenBatch*> ResultWriter::open_batches(std::span<const Block> blocks) {
  std::vector<OpenBatch*> open(blocks.size());
  if (layout().record.trajectory.empty()) return open;
  bool starts_again = false;
  std::unique_lock lock(open_mutex_);
  for (std::size_t i = 0; i < blocks.size(); ++i) {
    const Block& block = blocks[i];
    const std::pair place(block.cell, block.first_replication);
    const LaneSet going_on =
        block.first_row + block.row_count > 0 ? block.present & ~block.finished : 0;
    if (going_on == 0 && !open_.contains(place)) continue;
    OpenBatch& batch = *(open[i] = &open_[place]);
    if (block.first_row == 0 && (batch.runs & block.present) != 0) {
      starts_again = true;
      batch.runs = 0;
    }
    batch.runs = (batch.runs & ~block.finished) | going_on;
    batch.sums.resize(std::max(batch.sums.size(), block.segments.size()));
  }
  lock.unlock();
  // A user's solver has thrown, and its runs are tried one by one. Their old rows must go out
  // first.
  if (starts_again) writes_.commit();
  return open;
}

void ResultWriter::close_batches(std::span<const Block> blocks) {
  const std::scoped_lock lock(open_mutex_);
  for (const Block& block : blocks) {
    const auto batch = open_.find({block.cell, block.first_replication});
    if (batch != open_.end() && batch->second.runs == 0) open_.erase(batch);
  }
}

void ResultWriter::note_failure(const RunFailure& failure) {
  const std::scoped_lock lock(failure_mutex_);
  if (failure_ &&
      std::tie(failure_->cell, failure_->replication) < std::tie(failure.cell, failure.replication))
    return;
  std::string text = failure.text();
  text.resize(failure_room, '\0');
  writes_.overwrite({result_.addresses().failure, text.data(), text.size()});
  failure_ = failure;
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
