#include "io/results/writing/ordered_writes.hpp"

#include <algorithm>
#include <climits>
#include <stdexcept>
#include <utility>

namespace monro {
namespace {

// Below this, a copy costs less than a system call.
constexpr std::size_t direct_write_bytes = 16 << 10;
constexpr std::size_t most_backlog_bytes = 8 << 20;
// Keeps a sync short when the disk is slower than the solver.
constexpr std::size_t most_unsynced_bytes = 128 << 20;
constexpr auto commit_interval = std::chrono::seconds(1);

}  // namespace

bool OrderedWrites::Extent::takes(std::uint64_t at) const {
  return pieces.empty() || (at == offset + size && pieces.size() < IOV_MAX);
}

void OrderedWrites::Extent::add(std::uint64_t at, const void* bytes, std::size_t count) {
  if (pieces.empty()) offset = at;
  size += count;
  if (!pieces.empty() &&
      static_cast<char*>(pieces.back().iov_base) + pieces.back().iov_len == bytes) {
    pieces.back().iov_len += count;
  } else {
    pieces.push_back({const_cast<void*>(bytes), count});
  }
}

void OrderedWrites::Extent::clear() {
  pieces.clear();
  size = 0;
}

// The room costs nothing until it is used.
OrderedWrites::Backlog::Backlog() { bytes_.reserve(most_backlog_bytes + direct_write_bytes); }

void OrderedWrites::Backlog::add(std::uint64_t offset, const void* bytes, std::size_t size) {
  if (!patches_.empty() && patches_.back().offset + patches_.back().size == offset) {
    patches_.back().size += size;
  } else {
    patches_.push_back({offset, bytes_.size(), size});
  }
  const auto* first = static_cast<const std::byte*>(bytes);
  bytes_.insert(bytes_.end(), first, first + size);
}

void OrderedWrites::Backlog::write_to(const RawFile& file) {
  // Stable, so that the later of two writes to one place wins.
  std::ranges::stable_sort(patches_, {}, &Patch::offset);
  Extent extent;
  for (const Patch& patch : patches_) {
    if (!extent.takes(patch.offset)) {
      file.write(extent.offset, extent.pieces);
      extent.clear();
    }
    extent.add(patch.offset, &bytes_[patch.start], patch.size);
  }
  file.write(extent.offset, extent.pieces);
  patches_.clear();
  bytes_.clear();
}

OrderedWrites::~OrderedWrites() {
  try {
    await_commit();
    if (marks_.memory() > 0) commit();
  } catch (const std::exception&) {
    // An error is already on its way to the caller, and unmarked runs are only computed again.
    return;
  }
}

void OrderedWrites::data(std::uint64_t offset, const void* bytes, std::size_t size) {
  if (size == 0) return;
  if (!extent_.takes(offset)) release();
  extent_.add(offset, bytes, size);
}

void OrderedWrites::release() {
  const std::size_t size = extent_.size;
  std::uint64_t offset = extent_.offset;
  if (size >= direct_write_bytes) {
    file_.write(offset, extent_.pieces);
  } else {
    for (const iovec& piece : extent_.pieces) {
      data_.add(offset, piece.iov_base, piece.iov_len);
      offset += piece.iov_len;
    }
  }
  extent_.clear();
  unsynced_bytes_ += size;
  if (data_.memory() >= most_backlog_bytes || unsynced_bytes_ >= most_unsynced_bytes)
    start_commit();
}

void OrderedWrites::mark(std::uint64_t offset, const void* bytes, std::size_t size) {
  marks_.add(offset, bytes, size);
}

void OrderedWrites::commit_if_due() {
  if (Clock::now() - last_commit_ >= commit_interval) start_commit();
}

void OrderedWrites::commit() {
  start_commit();
  await_commit();
}

void OrderedWrites::start_commit() {
  await_commit();
  std::swap(data_, committing_data_);
  std::swap(marks_, committing_marks_);
  unsynced_bytes_ = 0;
  last_commit_ = Clock::now();
  lost_data_ = true;  // until await_commit() learns otherwise
  commit_ = std::async(std::launch::async, [this] {
    committing_data_.write_to(file_);
    file_.sync();
    committing_marks_.write_to(file_);
  });
}

void OrderedWrites::await_commit() {
  if (commit_.valid()) {
    commit_.get();
    lost_data_ = false;
  }
  if (lost_data_) throw std::runtime_error("cannot write " + file_.path().string());
}

}  // namespace monro
