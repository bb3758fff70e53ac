// Writes in the order that a power cut needs: data, a sync, and only then the marks that vouch for
// the data. Syncs run on a thread of their own, so the disk works while the next data comes in.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <future>
#include <vector>

#include "io/results/writing/raw_file.hpp"

namespace monro {

class OrderedWrites {
 public:
  explicit OrderedWrites(const RawFile& file) : file_(file) {}
  ~OrderedWrites();  // saves what it still can

  // The bytes must last until release(). Neighbours in the file go out in one system call.
  void data(std::uint64_t offset, const void* bytes, std::size_t size);
  void release();

  // Is written once all data that was released before it is on the disk.
  void mark(std::uint64_t offset, const void* bytes, std::size_t size);

  void commit_if_due();  // about once a second, or when much is waiting
  void commit();         // and wait for it

 private:
  // Pieces of memory for one stretch of the file.
  struct Extent {
    std::uint64_t offset = 0;
    std::size_t size = 0;
    std::vector<iovec> pieces;

    bool takes(std::uint64_t at) const;
    void add(std::uint64_t at, const void* bytes, std::size_t count);
    void clear();
  };

  // Copies of small writes, which are sorted and joined before they go out.
  class Backlog {
   public:
    Backlog();
    void add(std::uint64_t offset, const void* bytes, std::size_t size);
    std::size_t memory() const { return bytes_.size() + patches_.size() * sizeof(Patch); }
    void write_to(const RawFile& file);

   private:
    struct Patch {
      std::uint64_t offset;
      std::size_t start, size;
    };
    std::vector<Patch> patches_;
    std::vector<std::byte> bytes_;
  };

  void start_commit();
  void await_commit();

  using Clock = std::chrono::steady_clock;

  const RawFile& file_;
  Extent extent_;
  Backlog data_, marks_;
  Backlog committing_data_, committing_marks_;
  std::size_t unsynced_bytes_ = 0;
  Clock::time_point last_commit_ = Clock::now();
  std::future<void> commit_;
  bool lost_data_ = false;  // after which no mark can be trusted
};

}  // namespace monro
