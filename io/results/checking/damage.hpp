// Holds the runs of a file against their checksums. What another tool has dropped, thinned or
// rounded cannot be checked, and does not count as damage.
#pragma once

#include <atomic>
#include <bitset>
#include <span>
#include <string>
#include <vector>

#include "io/results/checksum.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

using Parts = std::bitset<part_count>;
inline constexpr Parts all_parts = ~0ULL;

// Which of the `wanted` parts of a group's runs can be checked.
Parts checkable_parts(const ResultReader& file, const StoredGroup& group, Parts wanted);

// For each run, which of `parts` are damaged. A pending run has none, unless the file is sealed.
// Even without checksums, a status that cannot be is damage to the results.
std::vector<Parts> damaged_parts(const ResultReader& file, std::size_t cell, Slice runs,
                                 Parts parts);

// How many runs that should get at once, for few system calls and little memory.
std::int64_t runs_per_check(const StoredGroup& group, Parts parts);

struct DamagedRun {
  std::size_t cell;
  std::int64_t replication;
  Parts parts;
};

// On all threads. It ends early once `interrupt` is set.
std::vector<DamagedRun> damaged_runs(const ResultReader& file,
                                     const std::atomic<bool>* interrupt = nullptr);

// What a reader of these cells, or of all, must be told; empty if nothing. It is quick, since it
// leaves out the iterates.
std::string damage_warning(const ResultReader& file, std::span<const std::size_t> cells = {});

// Refuses a file that h5py could crash on, or misread.
void check_readable(const ResultReader& file);

}  // namespace monro
