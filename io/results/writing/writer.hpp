#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <optional>
#include <vector>

#include "engine/sink.hpp"
#include "io/results/checksum.hpp"
#include "io/results/writing/ordered_writes.hpp"
#include "io/results/writing/stored_result.hpp"

namespace monro {

// Fills in the pending runs of a file. Each thread checksums and writes the blocks that it brings.
// A run's status follows its data by a second or two.
class ResultWriter : public Sink {
 public:
  // The more threads will write, the more memory it may hold for them.
  explicit ResultWriter(const StoredResult& result, int threads = 1);

  bool is_parallel() const override { return true; }
  LaneSet pending(std::size_t cell, std::int64_t first_replication, int count) override;
  void write(std::span<const Block> blocks) override;

  // The file keeps the failure with the lowest cell and replication, whatever order they come in.
  void note_failure(const RunFailure& failure);

  // While no thread writes. All that was written is then on the disk, and pending() knows of it.
  void flush();

  const ResultLayout& layout() const { return result_.layout(); }
  double serial_seconds() const { return writes_.serial_seconds(); }

 private:
  using LaneSums = std::array<Checksum, batch_capacity>;
  // A batch whose trajectories go on in a later block. One thread at a time has its blocks.
  struct OpenBatch {
    LaneSet runs = 0;
    std::vector<LaneSums> sums;  // so far, for each segment
  };
  class BlockWriter;

  std::vector<OpenBatch*> open_batches(std::span<const Block> blocks);
  void close_batches(std::span<const Block> blocks);

  const StoredResult& result_;
  OrderedWrites writes_;
  bool all_pending_;  // as of the last flush
  std::atomic<bool> unflushed_ = false;
  std::mutex open_mutex_, failure_mutex_;
  std::map<std::pair<std::size_t, std::int64_t>, OpenBatch> open_;  // by cell and replication
  std::optional<RunFailure> failure_;
};

}  // namespace monro
