// Scraps are copies of stretches that are too short to be worth a write, or that fill only part of
// a page. They wait here for their neighbours in the file, which any thread may bring.
#pragma once

#include <array>
#include <atomic>
#include <map>
#include <mutex>
#include <vector>

#include "io/results/writing/extent.hpp"

namespace monro {

// For any number of threads at once. Stretches must not overlap.
class Scraps {
 public:
  using Bytes = std::vector<std::byte>;

  // A scrap is worth a write when it has grown so long, or closes a gap between whole pages.
  struct Ripe {
    std::size_t bytes = SIZE_MAX, page = 1;
  };

  void keep(const Extent& extent);
  bool keep_unless(const Extent& extent, Ripe ripe);  // once it is joined with its neighbours

  // These are empty if there is no such scrap.
  Bytes take_ending_at(std::uint64_t offset);
  Bytes take_starting_at(std::uint64_t offset);

  std::size_t memory() const { return memory_; }

  // In the order of the file, and once no thread adds any more.
  std::vector<Extent> all() const;

 private:
  using ByOffset = std::map<std::uint64_t, Bytes>;
  // No scrap crosses from one region of the file into the next, so each needs only one bin's lock.
  static constexpr std::uint64_t region_bytes = 4 << 20;
  struct alignas(64) Bin {
    std::mutex mutex;
    ByOffset scraps;
  };

  Bin& bin_of(std::uint64_t offset) { return bins_[offset / region_bytes % bins_.size()]; }
  bool join(const Extent& extent, std::uint64_t first, std::uint64_t last, Ripe ripe);
  Bytes take(Bin& bin, ByOffset::iterator scrap);

  std::array<Bin, 251> bins_;  // a prime, since datasets are often a power of two apart
  std::atomic<std::size_t> memory_ = 0;
};

}  // namespace monro
