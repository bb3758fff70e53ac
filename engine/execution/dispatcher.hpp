// Deals out a study's work so that the threads end together. The splitter gives the dearest cells
// first, and here the last pieces are cut finer. Both go by a guess, which is far off when most
// runs stop early or a formula is dear. So a job that goes on while threads stand idle, and is
// still near its start, gives up its unfinished runs, and those start again in smaller pieces.
#pragma once

#include <deque>
#include <mutex>
#include <queue>

#include "engine/execution/work_splitter.hpp"

namespace monro {

// For any number of threads. Times are in seconds, on any one clock.
class Dispatcher {
 public:
  Dispatcher(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads);

  std::optional<Work> next();  // by one thread at a time
  void note_end(double start, double now);

  // Between a job's advances. Unless this is empty, it takes the place of the job.
  std::vector<Work> relieve(const Job& job, double start, double now);

 private:
  void cut_and_book(Work& work);
  bool is_cut_by_time(const Work& work) const;

  const Plan& plan_;
  const int threads_;
  const bool may_repeat_runs_;
  WorkSplitter splitter_;
  std::deque<Work> cut_;  // the rest of the splitter's last piece
  double cut_nanoseconds_ = 0;
  // By the guess: when each thread will be free, and the sum of that.
  std::priority_queue<double, std::vector<double>, std::greater<>> clocks_;
  double booked_ = 0;

  std::mutex mutex_;  // for all below
  bool all_dealt_ = false;
  int jobs_ = 0;  // dealt out, and not over
  double longest_job_ = 0;
  // The jobs that were under way when threads were found idle get equal shares of those.
  unsigned parts_ = 1;
  double found_idle_ = -1;
};

}  // namespace monro
