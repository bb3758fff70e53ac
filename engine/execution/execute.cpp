// The task graph:
//
//   split -> limiter -> compute (parallel) -> write (serial)
//               ^          ^                    |    |
//               |          +--- not done yet ---+    |
//               +------------------ done ------------+
//
// The limiter bounds the jobs in flight, and a long job goes round many times, handing over one
// segment of its trajectories each time. So memory grows with neither replications nor iterations.
#include "engine/execution/execute.hpp"

#include <tbb/concurrent_queue.h>
#include <tbb/flow_graph.h>
#include <tbb/global_control.h>
#include <tbb/info.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <chrono>
#include <mutex>

#include "engine/execution/gang.hpp"
#include "engine/execution/job_meter.hpp"
#include "engine/execution/usable_threads.hpp"
#include "engine/execution/work_splitter.hpp"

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
};

struct Parcel {
  Work work;
  Room room;
  std::unique_ptr<Job> job;
  JobMeter meter;
  std::vector<Block> blocks;
  Progress progress;
};
using Message = std::shared_ptr<Parcel>;
using Writer = flow::multifunction_node<Message, std::tuple<Message, flow::continue_msg>>;

class Stopwatch {
 public:
  explicit Stopwatch(std::atomic<double>& total) : total_(total) {}
  ~Stopwatch() { total_ += std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  std::atomic<double>& total_;
  Clock::time_point start_ = Clock::now();
};

class Execution {
 public:
  Execution(const Plan& plan, Sink& sink, const ExecuteOptions& options, int threads)
      : plan_(plan),
        sink_(sink),
        options_(options),
        threads_(threads),
        interrupt_(options.interrupt != nullptr ? *options.interrupt : never_),
        splitter_(plan, sink, options, threads) {}

  Progress run() {
    std::atomic<double> seconds = 0;
    {
      const Stopwatch stopwatch(seconds);
      threads_ == 1 && has_user_code(*plan_.catalog) ? run_on_this_thread() : run_graph();
    }
    total_.seconds = seconds;
    total_.serial_seconds = serial_seconds_;
    return total_;
  }

 private:
  void run_on_this_thread() {
    while (const Message parcel = split()) {
      compute(*parcel);
      while (!write(*parcel)) compute(*parcel);
    }
  }

  void run_graph() {
    flow::graph graph;
    flow::input_node<Message> source(graph, [this](tbb::flow_control& control) {
      Message parcel = split();
      if (!parcel) control.stop();
      return parcel;
    });
    flow::limiter_node<Message> limiter(graph, 2 * threads_ + 2);
    flow::function_node<Message, Message> workers(graph, threads_, [this](const Message& parcel) {
      compute(*parcel);
      return parcel;
    });
    const auto write_and_route = [this](const Message& parcel, Writer::output_ports_type& ports) {
      if (write(*parcel)) {
        std::get<1>(ports).try_put({});
      } else {
        std::get<0>(ports).try_put(parcel);
      }
    };
    Writer writer(graph, flow::serial, write_and_route, flow::node_priority_t{1});

    make_edge(source, limiter);
    make_edge(limiter, workers);
    make_edge(workers, writer);
    make_edge(flow::output_port<0>(writer), workers);
    make_edge(flow::output_port<1>(writer), limiter.decrementer());
    source.activate();
    graph.wait_for_all();
  }

  Message split() {
    const Stopwatch stopwatch(serial_seconds_);
    std::optional<Work> work = interrupt_ ? std::nullopt : splitter_.next();
    return work ? std::make_shared<Parcel>(Parcel{std::move(*work)}) : nullptr;
  }

  void compute(Parcel& parcel) {
    if (!parcel.job) {
      spare_rooms_.try_pop(parcel.room);
      const std::size_t needed = parcel.work.batch_bytes * parcel.work.pending.size();
      if (parcel.room.size < needed) {
        parcel.room.bytes = std::make_unique_for_overwrite<std::byte[]>(needed);
        parcel.room.size = needed;
      }
      const auto hand_over = [this, &parcel](std::vector<Block>& blocks, Progress& progress) {
        take_stock(parcel, blocks);
        deliver(blocks, progress);
      };
      parcel.meter = JobMeter(plan_, parcel.work);
      parcel.job =
          start_job(plan_, std::move(parcel.work),
                    {{parcel.room.bytes.get(), needed}, parcel.room.rows, interrupt_, hand_over});
    }
    const WaveListener listener([&](std::size_t scored) {
      runs_worth_ += parcel.meter.gain(*parcel.job, scored);
      if (const std::unique_lock lock(sink_mutex_, std::try_to_lock); lock) report();
    });
    parcel.job->advance(parcel.blocks, parcel.progress);
    take_stock(parcel, parcel.blocks);
  }

  void take_stock(Parcel& parcel, std::vector<Block>& blocks) {
    if (options_.signalled && options_.signalled()) blocks.clear();
    tidy(blocks);
    runs_worth_ += parcel.meter.gain(*parcel.job);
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
    const std::scoped_lock lock(sink_mutex_);
    const Stopwatch stopwatch(serial_seconds_);
    sink_.write(blocks);
    for (const Block& block : blocks) total_.runs += std::popcount(block.finished);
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
    total_.runs_worth = runs_worth_;
    if (options_.on_progress) options_.on_progress(total_);
  }

  // Returns whether the job is over.
  bool write(Parcel& parcel) {
    deliver(parcel.blocks, parcel.progress);
    if (!parcel.job->done() && !interrupt_) return false;
    parcel.job.reset();
    spare_rooms_.push(std::move(parcel.room));
    return true;
  }

  const Plan& plan_;
  Sink& sink_;
  const ExecuteOptions& options_;
  const int threads_;
  const std::atomic<bool> never_ = false;
  const std::atomic<bool>& interrupt_;
  WorkSplitter splitter_;
  tbb::concurrent_queue<Room> spare_rooms_;
  std::mutex sink_mutex_;  // a driven job writes from its own thread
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
  // One thread more than compute, so that no core idles while the writer waits for the disk.
  const tbb::global_control allowance(tbb::global_control::max_allowed_parallelism,
                                      std::max(threads, tbb::info::default_concurrency()) + 1);
  std::shared_ptr<Arena> own;
  std::shared_ptr<Arena>& arena = options.kept_arena != nullptr ? *options.kept_arena : own;
  if (!arena || arena->max_concurrency() != threads + 1)
    arena = std::make_shared<Arena>(threads + 1);
  return arena->execute([&] { return Execution(plan, sink, options, threads).run(); });
}

}  // namespace monro
