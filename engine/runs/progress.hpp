// What batches count besides their results.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace monro {

// What runs met with that their user should hear of, though the results do not show it.
enum class Notice { lost_outside_box, flat_start, unbounded_trial };
inline constexpr int notice_count = 3;

struct NoticeTally {
  std::int64_t runs = 0;
  std::size_t first_cell = 0;

  void add(const NoticeTally& more) {
    if (more.runs > 0 && (runs == 0 || more.first_cell < first_cell)) first_cell = more.first_cell;
    runs += more.runs;
  }
};
using Notices = std::array<NoticeTally, notice_count>;  // by Notice

struct Progress {
  std::int64_t runs = 0;      // finished by this call of execute
  std::int64_t diverged = 0;  // of those
  double runs_worth = 0;      // with the part that is done of each run under way
  // Iterations summed over runs, and over the vector lanes that were used for them.
  std::int64_t run_iterations = 0, lane_iterations = 0;
  double seconds = 0;
  double serial_seconds = 0;  // of the processor, in what only one thread at a time can do
  Notices notices;
};

}  // namespace monro
