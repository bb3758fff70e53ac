#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>

#include "engine/planning/plan.hpp"
#include "engine/runs/progress.hpp"
#include "engine/sink.hpp"

namespace monro {

struct Arena;

inline constexpr auto hand_over_period = std::chrono::milliseconds(500);

// None of these changes a result.
struct ExecuteOptions {
  int threads = 0;  // 0: all that the process may use
  std::int64_t first_replication = 0;
  std::optional<std::int64_t> end_replication;  // default: the plan's replications
  std::optional<int> batch_width;               // 1 to 64
  std::optional<std::int64_t> segment_rows;     // the most trajectory rows in a block
  std::chrono::microseconds longest_advance = hand_over_period;  // of a job, between hand-overs
  const std::atomic<bool>* interrupt = nullptr;
  // Asked from any thread before runs are handed over. It is true, and sets `interrupt`, once a
  // signal may have reached a simulator's processes. Those runs are then dropped.
  std::function<bool()> signalled;
  std::function<void(const Progress&)> on_progress;  // by one thread at a time
  // Keeps the threads' arena for later calls, since oneTBB holds on to some memory of each.
  std::shared_ptr<Arena>* kept_arena = nullptr;
};

// Computes the sink's pending runs with the kernels of the plan's catalog. After an interrupt it
// hands over the runs that have ended and returns. An exception of the sink passes through.
// With one thread, users' code is called only on the caller's.
Progress execute(const Plan& plan, Sink& sink, const ExecuteOptions& options = {});

bool has_user_code(const Catalog& catalog);

std::vector<std::string> warnings_of(const Notices& notices, const Plan& plan);

}  // namespace monro
