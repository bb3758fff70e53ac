#pragma once

#include <vector>

#include "engine/sink.hpp"
#include "io/results/layout.hpp"

namespace monro {

// Stands in for the file of a dry run, and keeps only which runs it has been given.
class RunTally final : public Sink {
 public:
  explicit RunTally(const ResultLayout& layout) : layout_(layout), given_(layout.cells) {}

  LaneSet pending(std::size_t cell, std::int64_t first_replication, int count) override {
    LaneSet runs = first_lanes(count);
    for (const int run : EachLane{given_[cell].empty() ? 0 : runs})
      if (given_[cell][first_replication + run - layout_.first_replication]) runs &= ~one_lane(run);
    return runs;
  }

  void write(std::span<const Block> blocks) override {
    for (const Block& block : blocks) {
      given_[block.cell].resize(layout_.replications);
      for (const int run : EachLane{block.finished})
        given_[block.cell][block.first_replication + run - layout_.first_replication] = true;
    }
  }

 private:
  const ResultLayout& layout_;
  std::vector<std::vector<bool>> given_;  // by cell and run
};

}  // namespace monro
