// bench_schedule STUDY WORKERS ITERATIONS TIMES
// Simulates that many workers on a study whose max_iterations is TIMES as large as ITERATIONS, or
// as each in that list. The real dispatcher deals out the long study. Each job really runs, on one
// thread, with the short runs, and its processor time counts TIMES over on its worker's clock.
// Prints the seconds until the last worker ends, the seconds of work, and the number of jobs.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <sstream>

#include "api/catalog.hpp"
#include "engine/execution/dispatcher.hpp"
#include "engine/stopwatch.hpp"
#include "io/studies/study_reader.hpp"

namespace monro {
namespace {

Plan plan_with(const std::string& study, const std::string& iterations, std::int64_t times) {
  std::vector<std::int64_t> limits;
  std::istringstream list(iterations);
  for (std::string limit; std::getline(list, limit, ',');)
    limits.push_back(std::stoll(limit) * times);
  const std::vector overrides{fmt::format("stop.max_iterations={}", limits)};
  return make_plan(read_study(study, overrides), builtin_catalog(choose_simd()));
}

struct Worker {
  double now = 0, start = 0;
  RowArena rows;
  std::unique_ptr<Job> job;
};

void simulate(const Plan& dealt, const Plan& timed, int count, std::int64_t times) {
  struct : Sink {
    void write(std::span<const Block> /*blocks*/) override {}
  } nowhere;
  const ExecuteOptions options;
  const std::atomic<bool> never = false;
  const auto turn = std::chrono::microseconds(hand_over_period) / times;
  Dispatcher dispatcher(dealt, nowhere, options, count);
  std::deque<Work> waiting;
  const auto fetch = [&] {
    if (std::optional<Work> work = dispatcher.next()) waiting.push_back(std::move(*work));
  };
  std::vector<Worker> workers(count);
  double now = 0, busy = 0;
  int jobs = 0;
  const auto advance = [&](Worker& worker) {
    const double before = Stopwatch::now();
    std::vector<Block> blocks;
    Progress progress;
    if (!worker.job) {
      worker.job = start_job(timed, waiting.front(), {{}, worker.rows, never, {}, turn});
      worker.start = now;
      waiting.pop_front();
      ++jobs;
    }
    worker.job->advance(blocks, progress);
    const double seconds = (Stopwatch::now() - before) * static_cast<double>(times);
    worker.now = now + seconds;
    busy += seconds;
  };

  for (fetch();;) {
    for (Worker& worker : workers) {
      if (worker.job || waiting.empty()) continue;
      advance(worker);
      if (waiting.empty()) fetch();
    }
    Worker& first = *std::ranges::min_element(
        workers, {}, [](const Worker& worker) { return std::pair(!worker.job, worker.now); });
    if (!first.job) break;
    now = first.now;
    if (first.job->done()) {
      dispatcher.note_end(first.start, now);
      first.job.reset();
    } else if (const auto parts = dispatcher.relieve(*first.job, first.start, now); parts.empty()) {
      advance(first);
    } else {
      waiting.insert(waiting.end(), parts.begin(), parts.end());
      first.job.reset();
    }
  }
  fmt::print("{} {} {}\n", now, busy, jobs);
}

}  // namespace
}  // namespace monro

int main(int argc, char** argv) try {
  const std::vector<std::string> arguments(argv + 1, argv + argc);
  const std::int64_t times = std::stoll(arguments.at(3));
  monro::simulate(monro::plan_with(arguments[0], arguments[2], times),
                  monro::plan_with(arguments[0], arguments[2], 1), std::stoi(arguments[1]), times);
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  return 1;
}
