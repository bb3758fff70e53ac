#pragma once

#include <map>
#include <optional>
#include <vector>

#include "engine/sink.hpp"
#include "io/results/checksum.hpp"
#include "io/results/writing/ordered_writes.hpp"
#include "io/results/writing/stored_result.hpp"

namespace monro {

// Fills in the pending runs of a file. A run's status follows its data by a second or two.
class ResultWriter : public Sink {
 public:
  explicit ResultWriter(const StoredResult& result);

  LaneSet pending(std::size_t cell, std::int64_t first_replication, int count) override;
  void write(std::span<const Block> blocks) override;

  // The file keeps the failure with the lowest cell and replication, whatever order they come in.
  void note_failure(const RunFailure& failure);

  // All that was written is then on the disk, and pending() knows of it.
  void flush();

  const ResultLayout& layout() const { return result_.layout(); }

 private:
  using LaneSums = std::array<Checksum, batch_capacity>;

  void write_part(const RunPart& part, const StoredGroup& group, std::span<const Block> blocks);
  void write_rows(const StoredColumn& column, const StoredGroup& group, const Block& block,
                  LaneSums& sums);
  void write_nans(std::uint64_t offset, std::size_t bytes, NumberType type, Checksum& sum);

  const StoredResult& result_;
  OrderedWrites writes_;
  std::optional<RunFailure> failure_;
  bool all_pending_;  // as of the last flush
  bool unflushed_ = false;
  std::vector<LaneSums> starts_, sums_;  // of each block: for any part, and of the one in hand
  // Of the trajectories that go on in a later block, by their addresses.
  std::map<std::uint64_t, Checksum> open_sums_;
  std::vector<double> wide_nans_;
  std::vector<float> narrow_nans_;
};

}  // namespace monro
