// How long stretches get into a file. A plain write holds a lock on the whole file while the kernel
// copies it, so it serves one thread at a time. Two other paths take whole pages with no such lock:
//
//   direct  O_DIRECT, on ext4 and XFS. A few threads of its own do the waiting for the disk.
//   pages   On tmpfs, userfaultfd makes each page of the file from our bytes. Stores into a mapping
//           would cost more, and meet a full disk with SIGBUS.
//
// Whatever the system refuses on those paths is written plainly.
#pragma once

#include <sys/mman.h>

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>

#include "io/results/writing/extent.hpp"
#include "io/results/writing/raw_file.hpp"

namespace monro {

enum class WriteWay { plain, direct, pages };

std::optional<WriteWay> asked_write_way();  // by MONRO_WRITE; throws InputError for another word
WriteWay write_way_for(const RawFile& file);

// In itself the plain path. Any number of threads may write at once.
class WritePath {
 public:
  explicit WritePath(const RawFile& file, std::size_t page = 1) : file_(file), page_(page) {}
  virtual ~WritePath() = default;

  std::size_t page() const { return page_; }

  // Takes whole pages, and needs their memory only for this call. A failure may come out later.
  virtual void write(const Extent& pages) { write_plainly(pages); }
  // Writes these plainly, once all that write() has taken so far is written. One thread at a time.
  virtual void write_after_all(std::span<const Extent> extents);
  void write_plainly(const Extent& extent);

  double plain_seconds() const { return plain_seconds_; }
  std::uint64_t plain_bytes() const { return plain_bytes_; }

 protected:
  const RawFile& file() const { return file_; }

 private:
  void put(const Extent& extent);

  const RawFile& file_;
  const std::size_t page_;
  std::mutex plain_mutex_;  // at the kernel's own lock, threads would spin
  std::atomic<double> plain_seconds_ = 0;
  std::atomic<std::uint64_t> plain_bytes_ = 0;
};

std::unique_ptr<WritePath> open_write_path(const RawFile& file, int threads);

// These throw std::system_error if the system does not offer them.
std::unique_ptr<WritePath> open_direct_path(const RawFile& file, int threads);
std::unique_ptr<WritePath> open_pages_path(const RawFile& file);

// Of a whole file, or of fresh memory. A simulator's child processes do not inherit it.
class Mapping {
 public:
  explicit Mapping(std::size_t size, const RawFile* file = nullptr);
  Mapping(const Mapping&) = delete;
  Mapping& operator=(const Mapping&) = delete;
  ~Mapping() { munmap(data_, size_); }

  std::byte* data() const { return static_cast<std::byte*>(data_); }
  std::size_t size() const { return size_; }

 private:
  void* data_;
  std::size_t size_;
};

}  // namespace monro
