#include "io/results/writing/ordered_writes.hpp"

#include <utility>

#include "engine/stopwatch.hpp"

namespace monro {
namespace {

constexpr std::size_t least_write_bytes = 16 << 10;  // below this, a copy costs less than a write
constexpr std::size_t ripe_bytes = 48 << 10;         // scraps that have grown so long are written
constexpr std::size_t scrap_bytes_per_thread = 12 << 20;
// Keeps a sync short when the disk is slower than the solver.
constexpr std::size_t most_unsynced_bytes = 128 << 20;
constexpr auto round_length = std::chrono::seconds(1);

}  // namespace

void OrderedWrites::Delivery::data(std::uint64_t offset, const void* bytes, std::size_t size) {
  if (size == 0) return;
  if (offset != extent_.end()) {
    release();
    extent_.restart(offset);
  }
  extent_.append(bytes, size);
}

void OrderedWrites::Delivery::release() {
  if (extent_.size() == 0) return;
  // As the round fills, workers write sooner, since one thread must write all that they leave.
  const std::size_t ripe = round_.data.memory() < ample_bytes_ ? ripe_bytes : least_write_bytes;
  const bool is_short = extent_.size() < (path_.page() == 1 ? least_write_bytes : ripe);
  if (!is_short || !round_.data.keep_unless(extent_, {ripe, path_.page()})) write_with_neighbours();
  extent_.restart(0);
}

// So a page that two stretches share goes out with the one that comes second.
void OrderedWrites::Delivery::write_with_neighbours() {
  const Scraps::Bytes before = round_.data.take_ending_at(extent_.offset());
  const Scraps::Bytes after = round_.data.take_starting_at(extent_.end());
  Extent all(extent_.offset() - before.size(), before.data(), before.size());
  for (const iovec& piece : extent_.pieces()) all.append(piece.iov_base, piece.iov_len);
  all.append(after.data(), after.size());

  const std::size_t page = path_.page();
  const std::uint64_t first = (all.offset() + page - 1) / page * page;
  const std::uint64_t last = all.end() / page * page;
  if (first >= last) return round_.data.keep(all);
  round_.data.keep(all.part(all.offset(), first));
  round_.data.keep(all.part(last, all.end()));
  path_.write(all.part(first, last));
}

void OrderedWrites::Delivery::mark(std::uint64_t offset, const void* bytes, std::size_t size) {
  round_.marks.keep({offset, bytes, size});
}

OrderedWrites::OrderedWrites(const RawFile& file, int threads)
    : file_(file),
      path_(open_write_path(file, threads)),
      most_scrap_bytes_(scrap_bytes_per_thread * threads) {}

OrderedWrites::~OrderedWrites() {
  try {
    if (round_->marks.memory() > 0) commit();
  } catch (const std::exception&) {
    // An error is already on its way to the caller, and unmarked runs are only computed again.
    return;
  }
}

void OrderedWrites::deliver(const std::function<void(Delivery&)>& fill) {
  Round& round = enter();
  std::exception_ptr failure;
  try {
    Delivery delivery(*path_, round, most_scrap_bytes_ / 4 * 3);
    fill(delivery);
    delivery.release();
  } catch (...) {
    failure = std::current_exception();
  }
  leave(round, failure);
}

OrderedWrites::Round& OrderedWrites::enter() {
  const std::scoped_lock lock(mutex_);
  throw_if_failed();
  ++round_->deliveries;
  return *round_;
}

void OrderedWrites::leave(Round& round, const std::exception_ptr& failure) {
  Lock lock(mutex_);
  if (!failure_) failure_ = failure;
  if (--round.deliveries == 0 && &round != round_.get()) changed_.notify_all();
  changed_.wait(lock, [&] { return committed_ == closed_ || !is_full(); });
  throw_if_failed();
  const bool is_due = round_->marks.memory() > 0 && Clock::now() - round_start_ >= round_length;
  if (committed_ == closed_ && (is_due || is_full())) start_commit();
}

bool OrderedWrites::is_full() const {
  return round_->data.memory() + round_->marks.memory() >= most_scrap_bytes_ ||
         path_->plain_bytes() - plain_bytes_at_start_ >= most_unsynced_bytes;
}

void OrderedWrites::commit() {
  Lock lock(mutex_);
  const std::int64_t wanted = closed_ + 1;
  while (committed_ < wanted) {
    throw_if_failed();
    if (committed_ == closed_) start_commit();
    changed_.wait(lock);
  }
  throw_if_failed();
}

// With the lock, so the committer finds its round. That stays open if no thread can be had.
void OrderedWrites::start_commit() {
  auto next = std::make_unique<Round>();
  committer_ = std::async(std::launch::async, [this] { carry_out(); });
  closing_ = std::exchange(round_, std::move(next));
  ++closed_;
  round_start_ = Clock::now();
  plain_bytes_at_start_ = path_->plain_bytes();
}

void OrderedWrites::carry_out() {
  Lock lock(mutex_);
  changed_.wait(lock, [&] { return closing_->deliveries == 0; });
  std::unique_ptr<Round> round = std::move(closing_);
  std::exception_ptr failure = failure_;
  lock.unlock();
  try {
    if (!failure) write_out(*round);
  } catch (...) {
    failure = std::current_exception();
  }
  round.reset();
  lock.lock();
  if (!failure_) failure_ = failure;
  ++committed_;
  changed_.notify_all();
}

void OrderedWrites::write_out(const Round& round) {
  path_->write_after_all(round.data.all());
  {
    const Stopwatch stopwatch(sync_seconds_);
    file_.sync();
  }
  path_->write_after_all(round.marks.all());
}

void OrderedWrites::throw_if_failed() const {
  if (failure_) std::rethrow_exception(failure_);
}

}  // namespace monro
