#include "engine/execution/dispatcher.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>

#include "engine/execution/work_cutter.hpp"
#include "tests/support/catch.hpp"
#include "tests/support/run.hpp"

namespace monro {
namespace {

struct GappedSink : Sink {
  LaneSet pending(std::size_t /*cell*/, std::int64_t first, int count) override {
    LaneSet runs = 0;
    for (int run = 0; run < count; ++run) runs |= (first + run) % 7 != 0 ? one_lane(run) : 0;
    return runs;
  }
  void write(std::span<const Block> /*blocks*/) override {}
};

TEST_CASE("Each pending run is dealt out once, and by the guess the threads end together") {
  const int threads = GENERATE(3, 64, 128);
  const std::string limits = GENERATE("500000", "[1000, 2000, 3000, 4000, 5000, 5000000]");
  CAPTURE(threads, limits);
  const Plan plan = test::plan(fmt::format(R"(
      replications = 1003
      problem = [{{ name = "dejong1", n = 4 }}]
      solver = [{{ name = "sagd", a = {{ from = 0.1, to = 1, count = 11 }} }}]
      stop = {{ max_iterations = {} }}
      record = {{ points = 5 }})",
                                           limits));
  GappedSink sink;
  const ExecuteOptions options;
  Dispatcher dispatcher(plan, sink, options, threads);
  std::vector<double> busy(threads);
  std::vector<std::vector<int>> dealt(plan.cells.size(), std::vector<int>(1003));
  while (const std::optional<Work> work = dispatcher.next()) {
    for (std::size_t i = 0; i < work->pending.size(); ++i) {
      const std::size_t cell = work->first_cell + i % work->cells;
      for (const int run : EachLane{work->pending[i]})
        ++dealt.at(cell).at(work->first_replication + i / work->cells * work->width + run);
    }
    *std::ranges::min_element(busy) += nanoseconds_of(plan, *work);
  }
  std::vector<int> once(1003, 1);
  for (std::size_t run = 0; run < once.size(); run += 7) once[run] = 0;
  CHECK(std::ranges::count(dealt, once) == std::ssize(dealt));
  CHECK(std::accumulate(busy.begin(), busy.end(), 0.0) / threads > 0.95 * std::ranges::max(busy));
}

TEST_CASE("Runs that go round evenly stay in tiles that share their noise") {
  const int threads = GENERATE(2, 64);
  const Plan plan = test::plan(fmt::format(R"(
      replications = {}
      problem = [{{ name = "dejong1", n = 10 }}]
      noise = {{ sigma = 1 }}
      solver = [{{ name = "sagd", a = {{ from = 0.1, to = 1, count = 16 }} }}]
      stop = {{ max_iterations = 500000 }}
      record = {{ trajectory = [] }})",
                                           32 * threads));
  struct : Sink {
    void write(std::span<const Block> /*blocks*/) override {}
  } sink;
  const ExecuteOptions options;
  Dispatcher dispatcher(plan, sink, options, threads);
  int jobs = 0;
  for (; const std::optional<Work> work = dispatcher.next(); ++jobs)
    CHECK(work->cells_per_tile >= 8);
  CHECK(jobs >= threads);
}

// One cell of eight is far dearer than the guess can know, since the others diverge at once.
TEST_CASE("A job that outlasts the rest gives its runs to idle threads, and no bit changes") {
  const std::string record = GENERATE("trajectory = []", "points = 9");
  const Plan plan = test::plan(fmt::format(R"(
      replications = 64
      problem = [{{ name = "dejong1", n = 4 }}]
      noise = {{ sigma = 1 }}
      solver = [{{ name = "sagd", a = [1e9, 2e9, 3e9, 0.1, 0.2, 4e9, 5e9, 6e9] }}]
      stop = {{ max_iterations = 20000 }}
      record = {{ {} }})",
                                           record));
  const test::Results alone = test::run(plan, {.threads = 1});
  const std::chrono::microseconds at_once(0);
  CHECK(test::same_results(test::run(plan, {.threads = 16, .longest_advance = at_once}), alone));

  // The same by hand, where all other jobs have ended at time 1.
  GappedSink sink;
  const ExecuteOptions options;
  Dispatcher dispatcher(plan, sink, options, 4);
  std::vector<Work> works;
  while (std::optional<Work> work = dispatcher.next()) works.push_back(std::move(*work));
  const auto dear = std::ranges::find_if(
      works, [](const Work& work) { return work.first_cell + work.cells > 3; });
  for (std::size_t others = 1; others < works.size(); ++others) dispatcher.note_end(0, 1);

  std::vector<std::byte> room(dear->batch_bytes * dear->pending.size());
  RowArena rows;
  const std::atomic<bool> never = false;
  const auto job = start_job(plan, *dear, {room, rows, never, {}, at_once});
  double finished = 0;
  const auto advance = [&] {
    std::vector<Block> blocks;
    Progress progress;
    job->advance(blocks, progress);
    for (const Block& block : blocks) finished += std::popcount(block.finished);
  };
  for (int turn = 0; turn < 8; ++turn) advance();
  CHECK(dispatcher.relieve(*job, 0, 1.5).empty());
  const std::vector<Work> parts = dispatcher.relieve(*job, 0, 3);
  CHECK(parts.size() >= 4);
  double given_up = 0;
  for (const Work& part : parts) given_up += part.runs();
  CHECK(given_up == dear->runs() - finished);

  while (job->runs_worth() < finished + (dear->runs() - finished) / 2) advance();
  CHECK(dispatcher.relieve(*job, 0, 4).empty());  // too much would be lost
}

}  // namespace
}  // namespace monro
