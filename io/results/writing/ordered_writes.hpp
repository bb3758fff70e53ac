// Writes from many threads, in the order that a power cut needs: data, a sync, and only then the
// marks that vouch for the data.
//
// Time is cut into rounds of about a second. A delivery belongs to the round in which it begins,
// and leaves its scraps and marks there. A thread of its own commits each round in turn: it waits
// for the round's deliveries to end, writes the scraps, syncs, and writes the marks. After any
// failure no mark is written, since a delivery may have carried off the scraps of another.
#pragma once

#include <chrono>
#include <condition_variable>
#include <future>

#include "io/results/writing/scraps.hpp"
#include "io/results/writing/write_path.hpp"

namespace monro {

class OrderedWrites {
  struct Round {
    Scraps data, marks;
    int deliveries = 0;  // under way
  };

 public:
  OrderedWrites(const RawFile& file, int threads);
  ~OrderedWrites();  // saves what it still can

  // What one thread writes in one go. No place is written twice without a commit() in between.
  class Delivery {
   public:
    // The bytes must last until release(). Neighbours in the file go out together.
    void data(std::uint64_t offset, const void* bytes, std::size_t size);
    void release();

    // Is written once the data of this delivery, and of all that ended before it, is on the disk.
    void mark(std::uint64_t offset, const void* bytes, std::size_t size);

   private:
    friend OrderedWrites;
    Delivery(WritePath& path, Round& round, std::size_t ample_bytes)
        : path_(path), round_(round), ample_bytes_(ample_bytes) {}
    void write_with_neighbours();

    WritePath& path_;
    Round& round_;
    const std::size_t ample_bytes_;  // of scraps
    Extent extent_;
  };

  // Throws the first failure of any thread. It waits only if the disk has fallen far behind.
  void deliver(const std::function<void(Delivery&)>& fill);
  void commit();  // all deliveries that have ended, and waits for it; never from inside one

  // At once, so it may be written again. A mark that is delivered later vouches for it.
  void overwrite(const Extent& extent) { path_->write_plainly(extent); }

  // Processor time of what only one thread at a time can do.
  double serial_seconds() const { return sync_seconds_ + path_->plain_seconds(); }

 private:
  using Clock = std::chrono::steady_clock;
  using Lock = std::unique_lock<std::mutex>;

  Round& enter();
  void leave(Round& round, const std::exception_ptr& failure);
  bool is_full() const;
  void start_commit();
  void carry_out();
  void write_out(const Round& round);
  void throw_if_failed() const;

  const RawFile& file_;
  const std::unique_ptr<WritePath> path_;
  const std::size_t most_scrap_bytes_;  // in a round
  std::atomic<double> sync_seconds_ = 0;

  std::mutex mutex_;  // for all below, and for the counts in each round
  std::condition_variable changed_;
  std::unique_ptr<Round> round_ = std::make_unique<Round>(), closing_;
  Clock::time_point round_start_ = Clock::now();
  std::uint64_t plain_bytes_at_start_ = 0;
  std::int64_t closed_ = 0, committed_ = 0;  // counts of rounds, at most one apart
  std::exception_ptr failure_;
  std::future<void> committer_;  // last, so that it ends first
};

}  // namespace monro
