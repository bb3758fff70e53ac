// Direct writes need aligned memory and wait for the disk. So a worker copies its pages into free
// slots and goes on, and waits only if the disk has fallen behind by all the slots.
#include <fcntl.h>
#include <unistd.h>

#include <condition_variable>
#include <deque>
#include <system_error>
#include <thread>

#include "io/results/writing/write_path.hpp"

namespace monro {
namespace {

constexpr std::size_t slot_bytes = 64 << 10;
constexpr std::size_t most_request_bytes = 2 << 20;
constexpr std::size_t slot_bytes_per_thread = 16 << 20;  // what a job hands over at once
constexpr int most_threads_with_slots = 16;

class DirectPath final : public WritePath {
 public:
  DirectPath(const RawFile& file, int threads)
      : WritePath(file, sysconf(_SC_PAGESIZE)),
        direct_(file.reopened(O_WRONLY | O_DIRECT)),
        slots_(slot_bytes_per_thread * std::min(threads, most_threads_with_slots)) {
    madvise(slots_.data(), slots_.size(), MADV_HUGEPAGE);  // which the disk takes in fewer parts
    for (std::size_t at = 0; at < slots_.size(); at += slot_bytes)
      free_.push_back(slots_.data() + at);
    for (int i = 0; i < std::clamp(threads, 4, 16); ++i)
      waiters_.emplace_back([this](const std::stop_token& stop) { serve(stop); });
  }

  void write(const Extent& pages) override {
    for (std::uint64_t at = pages.offset(); at < pages.end(); at += most_request_bytes)
      submit(pages.part(at, std::min(pages.end(), at + most_request_bytes)));
  }

  // Each plain write would wait for all direct ones under way, so those pause for the whole lot.
  void write_after_all(std::span<const Extent> extents) override {
    std::unique_lock lock(mutex_);
    may_start_ = started_ + queue_.size();
    request_done_.wait(lock, [&] { return done_ == may_start_; });
    if (!failure_) attempt(lock, [&] { WritePath::write_after_all(extents); });
    may_start_ = SIZE_MAX;
    request_ready_.notify_all();
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  struct Request {
    Extent pages;
    std::vector<std::byte*> slots;
  };

  void submit(const Extent& pages) {
    Request request{Extent(pages.offset()), take_slots((pages.size() - 1) / slot_bytes + 1)};
    for (std::byte* const slot : request.slots) {
      const std::uint64_t first = request.pages.end();
      const std::uint64_t last = std::min(first + slot_bytes, pages.end());
      pages.copy_to(slot, first, last);
      request.pages.append(slot, last - first);
    }
    {
      const std::scoped_lock lock(mutex_);
      queue_.push_back(std::move(request));
    }
    request_ready_.notify_one();
  }

  std::vector<std::byte*> take_slots(std::size_t count) {
    std::unique_lock lock(mutex_);
    slots_freed_.wait(lock, [&] { return free_.size() >= count; });
    const std::exception_ptr failure = failure_;
    std::vector<std::byte*> taken;
    if (!failure) taken.assign(free_.end() - static_cast<std::ptrdiff_t>(count), free_.end());
    free_.resize(free_.size() - taken.size());
    if (!free_.empty()) slots_freed_.notify_one();
    if (failure) std::rethrow_exception(failure);
    return taken;
  }

  void serve(const std::stop_token& stop) {
    std::unique_lock lock(mutex_);
    const auto has_work = [&] { return !queue_.empty() && started_ < may_start_; };
    while (request_ready_.wait(lock, stop, has_work)) {
      const Request request = std::move(queue_.front());
      queue_.pop_front();
      ++started_;
      if (!failure_) attempt(lock, [&] { put_directly(request.pages); });
      free_.insert(free_.end(), request.slots.begin(), request.slots.end());
      slots_freed_.notify_one();
      if (++done_ == may_start_) request_done_.notify_one();
    }
  }

  // Without the lock.
  void attempt(std::unique_lock<std::mutex>& lock, const std::function<void()>& action) {
    lock.unlock();
    try {
      action();
      lock.lock();
    } catch (...) {
      lock.lock();
      if (!failure_) failure_ = std::current_exception();
    }
  }

  void put_directly(const Extent& pages) {
    try {
      std::vector<iovec> pieces(pages.pieces().begin(), pages.pieces().end());
      if (!refused_) return direct_.write(pages.offset(), pieces);
    } catch (const std::system_error& error) {
      const int cause = error.code().value();
      if (cause != EINVAL && cause != EOPNOTSUPP && cause != ENODEV) throw;
      refused_ = true;
    }
    write_plainly(pages);
  }

  const RawFile direct_;
  const Mapping slots_;
  std::atomic<bool> refused_ = false;

  std::mutex mutex_;  // for all below
  std::condition_variable_any request_ready_;
  std::condition_variable request_done_, slots_freed_;
  std::vector<std::byte*> free_;  // the latest to be used come first into use again
  std::deque<Request> queue_;
  std::size_t started_ = 0, done_ = 0, may_start_ = SIZE_MAX;  // counts of requests
  std::exception_ptr failure_;
  std::vector<std::jthread> waiters_;  // last, so that they end first
};

}  // namespace

std::unique_ptr<WritePath> open_direct_path(const RawFile& file, int threads) {
  return std::make_unique<DirectPath>(file, threads);
}

}  // namespace monro
