// The task graph:
//
//   split -> limiter -> compute and write (parallel)
//               ^          ^                |    |
//               |          +-- given up ----+    |
//               +------------- done -------------+
//
// The limiter bounds the jobs in flight. A job stays on its thread, and hands the sink one segment
// of its trajectories at a time. So memory grows with neither replications nor iterations.
#include "engine/execution/execute.hpp"

#include <sys/mman.h>
#include <tbb/concurrent_queue.h>
#include <tbb/flow_graph.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <mutex>

#include "engine/execution/dispatcher.hpp"
#include "engine/execution/gang.hpp"
#include "engine/execution/job_meter.hpp"
#include "engine/execution/usable_threads.hpp"
#include "engine/stopwatch.hpp"

namespace monro {
namespace {

namespace flow = tbb::flow;

// From the start, since oneTBB keeps the workers that an earlier analysis has made.
const tbb::global_control worker_stacks(tbb::global_control::thread_stack_size,
                                        thread_stack_bytes());

// Memory is passed from job to job: fresh pages cost about as much as filling them.
struct Room {
  std::unique_ptr<std::byte[]> bytes;  // for trajectories
  std::size_t size = 0;
  RowArena rows;

  void widen_to(std::size_t needed) {
    if (size >= needed) return;
    bytes = std::make_unique_for_overwrite<std::byte[]>(needed);
    size = needed;
    // One thread gives all rooms back at the end, and huge pages are far fewer.
    constexpr std::size_t huge_page = 2 << 20;
    if (void* start = bytes.get(); std::align(huge_page, huge_page, start, needed) != nullptr)
      madvise(start, needed / huge_page * huge_page, MADV_HUGEPAGE);
  }
};

class Execution {
 public:
  Execution(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads)
      : plan_(plan),
        sink_(sink),
        options_(options),
        threads_(threads),
        interrupt_(options.interrupt != nullptr ? *options.interrupt : never_),
        dispatcher_(plan, sink, options, threads) {}

  Progress run() {
    threads_ == 1 && has_user_code(*plan_.catalog) ? run_on_this_thread() : run_graph();
    total_.seconds = seconds();
    total_.serial_seconds = serial_seconds_;
    return total_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

  void run_on_this_thread() {
    while (const std::optional<Work> work = split()) work_on(*work);
  }

  void run_graph() {
    using Workers = flow::multifunction_node<Work, std::tuple<Work, flow::continue_msg>>;
    flow::graph graph;
    flow::input_node<Work> source(graph, [this](tbb::flow_control& control) {
      std::optional<Work> work = split();
      if (!work) control.stop();
      return std::move(work).value_or(Work{});
    });
    flow::limiter_node<Work> limiter(graph, threads_ + 1);
    Workers workers(graph, threads_, [this](const Work& work, Workers::output_ports_type& ports) {
      try {
        for (const Work& given_up : work_on(work)) std::get<0>(ports).try_put(given_up);
      } catch (...) {
        failed_ = true;
        throw;
      }
      std::get<1>(ports).try_put({});
    });

    make_edge(source, limiter);
    make_edge(limiter, workers);
    make_edge(flow::output_port<0>(workers), workers);
    make_edge(flow::output_port<1>(workers), limiter.decrementer());
    source.activate();
    graph.wait_for_all();
  }

  std::optional<Work> split() {
    const Stopwatch stopwatch(serial_seconds_);
    return interrupt_ ? std::nullopt : dispatcher_.next();
  }

  // Gives what is left for other jobs.
  std::vector<Work> work_on(const Work& work) {
    Room room;
    spare_rooms_.try_pop(room);
    const std::size_t needed = work.batch_bytes * work.pending.size();
    room.widen_to(needed);
    std::vector<Work> given_up = run_job(work, {room.bytes.get(), needed}, room.rows);
    spare_rooms_.push(std::move(room));
    return given_up;
  }

  std::vector<Work> run_job(const Work& work, std::span<std::byte> room, RowArena& rows) {
    const double start = seconds();
    JobMeter meter(plan_, work);
    std::unique_ptr<Job> job;
    const auto hand_over = [&](std::vector<Block>& blocks, Progress& progress) {
      if (options_.signalled && options_.signalled()) blocks.clear();
      tidy(blocks);
      runs_worth_ += meter.gain(*job);
      deliver(blocks, progress);
    };
    job = start_job(plan_, work, {room, rows, interrupt_, hand_over, options_.longest_advance});
    const WaveListener listener([&](std::size_t scored) {
      runs_worth_ += meter.gain(*job, scored);
      if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) report();
    });

    std::vector<Block> blocks;
    for (Progress progress;;) {
      job->advance(blocks, progress);
      hand_over(blocks, progress);
      if (job->done() || interrupt_ || failed_) break;
      std::vector<Work> given_up = dispatcher_.relieve(*job, start, seconds());
      if (given_up.empty()) continue;
      double finished = work.runs();
      for (const Work& part : given_up) finished -= part.runs();
      runs_worth_ -= meter.told() - finished;
      return given_up;
    }
    dispatcher_.note_end(start, seconds());
    return {};
  }

  // Blocks are large, so their addresses are sorted and each block moves once.
  static void tidy(std::vector<Block>& blocks) {
    std::erase_if(blocks,
                  [](const Block& block) { return block.finished == 0 && block.row_count == 0; });
    const auto place = [](const Block& block) {
      return std::pair(block.cell, block.first_replication);
    };
    if (std::ranges::is_sorted(blocks, {}, place)) return;
    std::vector<std::reference_wrapper<Block>> order(blocks.begin(), blocks.end());
    std::ranges::sort(order, {}, place);
    std::vector<Block> sorted;
    sorted.reserve(blocks.size());
    for (Block& block : order) sorted.push_back(std::move(block));
    blocks = std::move(sorted);
  }

  void deliver(std::vector<Block>& blocks, Progress& progress) {
    for (const Block& block : blocks) progress.runs += std::popcount(block.finished);
    if (sink_.is_parallel()) {
      sink_.write(blocks);
      blocks.clear();
    }
    const std::scoped_lock lock(mutex_);
    const Stopwatch stopwatch(serial_seconds_);
    if (!sink_.is_parallel()) sink_.write(blocks);
    total_.runs += progress.runs;
    total_.run_iterations += progress.run_iterations;
    total_.diverged += progress.diverged;
    total_.lane_iterations += progress.lane_iterations;
    for (int kind = 0; kind < notice_count; ++kind)
      total_.notices[kind].add(progress.notices[kind]);
    blocks.clear();
    progress = {};
    report();
  }

  void report() {
    total_.runs_worth = std::max<double>(total_.runs_worth, runs_worth_);
    if (options_.on_progress) options_.on_progress(total_);
  }

  const Plan& plan_;
  Sink& sink_;
  const ExecuteOptions& options_;
  const int threads_;
  const std::atomic<bool> never_ = false;
  const std::atomic<bool>& interrupt_;
  std::atomic<bool> failed_ = false;
  const Clock::time_point start_ = Clock::now();
  Dispatcher dispatcher_;
  tbb::concurrent_queue<Room> spare_rooms_;
  std::mutex mutex_;  // for total_, on_progress, and a sink that is not parallel
  Progress total_;
  std::atomic<double> serial_seconds_ = 0, runs_worth_ = 0;
};

}  // namespace

bool has_user_code(const Catalog& catalog) {
  const auto is_users = [](const auto& entry) { return !entry.code.empty(); };
  const auto has_users_part = [&](const SolverEntry& solver) {
    return std::ranges::any_of(solver.options, [&](const OptionSpec& option) {
      return std::ranges::any_of(option.choices, is_users);
    });
  };
  return std::ranges::any_of(catalog.problems, is_users) ||
         std::ranges::any_of(catalog.solvers, is_users) ||
         std::ranges::any_of(catalog.solvers, has_users_part);
}

struct Arena : tbb::task_arena {
  using task_arena::task_arena;
};

Progress execute(const Plan& plan, Sink& sink, const ExecuteOptions& options) {
  const int threads = options.threads > 0 ? options.threads : usable_threads();
  const tbb::global_control allowance(tbb::global_control::max_allowed_parallelism,
                                      std::max(threads, tbb::info::default_concurrency()));
  std::shared_ptr<Arena> own;
  std::shared_ptr<Arena>& arena = options.kept_arena != nullptr ? *options.kept_arena : own;
  if (!arena || arena->max_concurrency() != threads) arena = std::make_shared<Arena>(threads);
  return arena->execute([&] { return Execution(plan, sink, options, threads).run(); });
}

}  // namespace monro
