// The unit of work in the task graph.
#pragma once

#include <atomic>
#include <bit>
#include <chrono>
#include <cstddef>
#include <memory>
#include <span>
#include <vector>

#include "engine/execution/execute.hpp"
#include "engine/lanes/row_arena.hpp"

namespace monro {

// A rectangle of cells, all of one n, and replications. It is computed tile by tile.
struct Work {
  std::size_t first_cell = 0, cells = 0;
  std::int64_t first_replication = 0, replications = 0;
  int width = batch_capacity;
  std::size_t cells_per_tile = 1;
  std::int64_t segment_rows = 0;  // trajectory rows that a batch holds before it hands them over
  std::size_t batch_bytes = 0;    // that those rows take
  bool as_gang = false;           // all its batches advance together, each in a tile of its own
  bool trial = false;             // only to be timed, so the true f is left out
  std::vector<LaneSet> pending;   // [block of `width` replications][cell]

  double runs() const {
    double count = 0;
    for (const LaneSet lanes : pending) count += std::popcount(lanes);
    return count;
  }
};

class Job {
 public:
  virtual ~Job() = default;

  // Works until all is done, the trajectory room is full, or it is time to hand over finished runs.
  // The blocks point into the room, and are valid until the next call.
  virtual void advance(std::vector<Block>& blocks, Progress& progress) = 0;
  virtual bool done() const = 0;
  // The finished runs, and for each other one the share that it has used of its limits.
  virtual double runs_worth() const = 0;
  // Between advances: its unfinished runs, if other jobs could start them again with little loss.
  virtual std::optional<Work> rest() const { return std::nullopt; }
};

struct Workplace {
  std::span<std::byte> room;  // for trajectories
  RowArena& rows;
  const std::atomic<bool>& interrupt;
  // Takes the blocks and the progress at once, from a job that cannot return yet.
  std::function<void(std::vector<Block>&, Progress&)> hand_over;
  std::chrono::microseconds longest_advance = hand_over_period;
};

std::unique_ptr<Job> start_job(const Plan& plan, Work work, const Workplace& place);

template <class Target>
std::unique_ptr<Job> make_tiled_job(const Plan& plan, Work work, const Workplace& place);
template <class Target>
std::unique_ptr<Job> make_driven_job(const Plan& plan, Work work, const Workplace& place);

}  // namespace monro
