#include "engine/execution/dispatcher.hpp"

#include <algorithm>
#include <bit>

#include "engine/execution/work_cutter.hpp"

namespace monro {
namespace {

constexpr double runs_of_good_tile = 512;

}  // namespace

Dispatcher::Dispatcher(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads)
    : plan_(plan),
      threads_(threads),
      may_repeat_runs_(!has_user_code(*plan.catalog)),  // users' code counts its calls
      splitter_(plan, sink, options, threads),
      clocks_(std::greater<>{}, std::vector<double>(threads)) {}

std::optional<Work> Dispatcher::next() {
  std::optional<Work> work;
  if (cut_.empty()) {
    work = splitter_.next();
  } else {
    work = std::move(cut_.front());
    cut_.pop_front();
    cut_nanoseconds_ -= nanoseconds_of(plan_, *work);
  }
  if (work && threads_ > 1 && is_cut_by_time(*work)) cut_and_book(*work);
  const std::scoped_lock lock(mutex_);
  all_dealt_ = !work;
  jobs_ += work ? 1 : 0;
  return work;
}

// Pieces shrink with the work that is left, so a wrong guess leaves little to wait for. But small
// tiles share little, so those are only for a piece that would overrun the common end.
void Dispatcher::cut_and_book(Work& work) {
  double time = nanoseconds_of(plan_, work);
  // The splitter counts runs that the sink may have. This piece stands for the rest.
  const double pending = work.runs() / static_cast<double>(work.cells * work.replications);
  const double left = pending * splitter_.nanoseconds_left() + cut_nanoseconds_ + time;
  const double until_end = (booked_ + left) / threads_ - clocks_.top();
  const double good_tile = time * runs_of_good_tile / work.runs();
  const double most = std::max(
      {left / threads_, splitter_.last_piece_nanoseconds(), std::min(good_tile, 1.05 * until_end)});
  if (time > most) {
    std::vector<Work> parts = cut_finer(plan_, std::move(work), most);
    std::move(parts.rbegin(), parts.rend() - 1, std::front_inserter(cut_));
    work = std::move(parts.front());
    cut_nanoseconds_ += time;
    time = nanoseconds_of(plan_, work);
    cut_nanoseconds_ -= time;
  }
  booked_ += time;
  clocks_.push(clocks_.top() + time);
  clocks_.pop();
}

bool Dispatcher::is_cut_by_time(const Work& work) const {
  return plan_.cells[work.first_cell].cost.widest_call == batch_capacity;
}

void Dispatcher::note_end(double start, double now) {
  const std::scoped_lock lock(mutex_);
  --jobs_;
  longest_job_ = std::max(longest_job_, now - start);
}

std::vector<Work> Dispatcher::relieve(const Job& job, double start, double now) {
  std::unique_lock lock(mutex_);
  // A job that is no longer than others have been may be about to converge.
  if (!may_repeat_runs_ || !all_dealt_ || now - start < 2 * longest_job_) return {};
  if (const auto each = static_cast<unsigned>(threads_ / jobs_); each > 1 && start > found_idle_) {
    parts_ = std::bit_floor(each);
    found_idle_ = now;
  }
  const unsigned parts = start > found_idle_ ? 1 : parts_;
  lock.unlock();

  std::optional<Work> rest = parts > 1 ? job.rest() : std::nullopt;
  if (!rest) return {};
  const double most = 1.25 * nanoseconds_of(plan_, *rest) / parts;  // halves are not quite equal
  std::vector<Work> pieces = cut_finer(plan_, std::move(*rest), most);
  if (pieces.size() < 2) return {};
  lock.lock();
  jobs_ += static_cast<int>(pieces.size()) - 1;
  return pieces;
}

}  // namespace monro
