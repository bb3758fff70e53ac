// Where results go.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/lanes/rows.hpp"
#include "engine/record.hpp"
#include "engine/status.hpp"

namespace monro {

// Consecutive trajectory rows of one quantity for each run of a block, in the stored precision.
struct Segment {
  Quantity quantity;
  std::size_t row_bytes;
  std::size_t run_stride;  // in bytes; rows of run r start at data + r * run_stride
  const std::byte* data;
};

// News of one batch. Run r is replication first_replication + r, and bit r of each set. Values are
// ready to store: in the user's terms, with one NaN pattern, and with infinite f and error for
// diverged and failed runs.
struct Block {
  std::size_t cell = 0;
  std::int64_t first_replication = 0;

  // These runs have rows [first_row, first_row + row_count) here, NaN after a run's end.
  LaneSet present = 0;
  std::int64_t first_row = 0, row_count = 0;
  std::vector<Segment> segments;  // in the order of RecordRules::trajectory

  // These of them have ended and appear in no later block: the sink fills their other rows with
  // NaN.
  LaneSet finished = 0;
  std::array<Status, batch_capacity> status{};
  std::array<std::int64_t, batch_capacity> iterations{}, evaluations{};
  std::array<double, batch_capacity> f{}, error{}, gradient_norm{}, f_start{};
  std::vector<double> x_final;   // n for each run
  std::vector<double> x_start;   // likewise, if it is random
  std::vector<double> f_parts;   // reference_parts for each run, if its group estimates f
  std::vector<double> measures;  // batch_capacity last values for each of RecordRules::measures
  std::string failure;           // the message of its first failed run
};

class Sink {
 public:
  virtual ~Sink() = default;

  // Whether many threads may be in write() at once. The blocks of one batch still come in order.
  virtual bool is_parallel() const { return false; }

  // Which of `count` <= 64 replications are still to be computed. Called once for each, before it
  // is computed, by one thread at a time, but alongside write().
  virtual LaneSet pending(std::size_t /*cell*/, std::int64_t /*first_replication*/, int count) {
    return first_lanes(count);
  }

  // One thread at a time, unless it is_parallel(). The blocks are sorted by cell and replication,
  // and last for this call. While runs are under way, calls come about once a second or more often,
  // possibly with no blocks.
  virtual void write(std::span<const Block> blocks) = 0;
};

}  // namespace monro
