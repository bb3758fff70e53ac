#pragma once

#include <sys/uio.h>

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace monro {

// Pieces of memory for one stretch of a file. It does not own them.
class Extent {
 public:
  explicit Extent(std::uint64_t offset = 0) : offset_(offset) {}
  Extent(std::uint64_t offset, const void* bytes, std::size_t size) : offset_(offset) {
    append(bytes, size);
  }

  std::uint64_t offset() const { return offset_; }
  std::uint64_t end() const { return offset_ + size_; }
  std::size_t size() const { return size_; }
  std::span<const iovec> pieces() const { return pieces_; }

  void restart(std::uint64_t offset) {
    offset_ = offset;
    size_ = 0;
    pieces_.clear();
  }

  void append(const void* bytes, std::size_t size) {
    if (size == 0) return;
    size_ += size;
    if (!pieces_.empty() &&
        static_cast<std::byte*>(pieces_.back().iov_base) + pieces_.back().iov_len == bytes) {
      pieces_.back().iov_len += size;
    } else {
      pieces_.push_back({const_cast<void*>(bytes), size});
    }
  }

  // Calls `visit(bytes, size)` for the pieces of what lies from `first` up to `last` in the file.
  template <class Visit>
  void each_piece(std::uint64_t first, std::uint64_t last, Visit visit) const {
    std::uint64_t at = offset_;
    for (auto piece = pieces_.begin(); piece != pieces_.end() && at < last; ++piece) {
      const std::uint64_t from = std::max(at, first), to = std::min(at + piece->iov_len, last);
      if (from < to) visit(static_cast<const std::byte*>(piece->iov_base) + (from - at), to - from);
      at += piece->iov_len;
    }
  }

  Extent part(std::uint64_t first, std::uint64_t last) const {
    Extent part(first);
    each_piece(first, last,
               [&](const std::byte* bytes, std::size_t size) { part.append(bytes, size); });
    return part;
  }

  void copy_to(std::byte* to, std::uint64_t first, std::uint64_t last) const {
    each_piece(first, last, [&](const std::byte* bytes, std::size_t size) {
      to = std::copy_n(bytes, size, to);
    });
  }

 private:
  std::uint64_t offset_;
  std::size_t size_ = 0;
  std::vector<iovec> pieces_;
};

}  // namespace monro
