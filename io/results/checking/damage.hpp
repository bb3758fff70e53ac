// Holds the runs of a file against their checksums. What another tool has dropped, thinned or
// rounded cannot be checked, and does not count as damage.
#pragma once

#include <atomic>
#include <span>
#include <string>
#include <vector>

#include "io/results/reading/reader.hpp"

namespace monro {

struct DamagedRun {
  std::size_t cell;
  std::int64_t replication;
  std::string parts;  // "results x"
};

// Of some parts of one group's runs.
class RunCheck {
 public:
  RunCheck(const ResultReader& file, const StoredGroup& group, std::vector<RunPart> wanted);

  const std::vector<std::string_view>& unchecked() const { return unchecked_; }
  std::int64_t runs_at_once() const { return runs_at_once_; }  // few system calls, little memory

  // On all threads, and in no order. A pending run is not damaged, unless the file is sealed. Even
  // without checksums, a status that cannot be is damage to the results.
  std::vector<DamagedRun> find(std::span<const std::size_t> cells, Slice runs,
                               const std::atomic<bool>* interrupt = nullptr) const;

 private:
  std::vector<DamagedRun> find_at_once(std::size_t cell, Slice runs) const;

  const ResultReader& file_;
  const StoredGroup& group_;
  std::vector<RunPart> parts_;
  std::vector<std::string_view> unchecked_;
  std::int64_t runs_at_once_;
};

// On all threads. It ends early once `interrupt` is set.
std::vector<DamagedRun> damaged_runs(const ResultReader& file,
                                     const std::atomic<bool>* interrupt = nullptr);

// What a reader of these cells, or of all, must be told; empty if nothing. It is quick, since of
// the iterates it tells only what require_sound() has found.
std::string damage_warning(const ResultReader& file, std::span<const std::size_t> cells = {});

// Refuses damage in any of these parts that the cells have, as parts_of() names them, but leaves a
// dataset that a user has rewritten to damage_warning(). A checksum is of a run's whole trajectory,
// so it reads all rows. Without `runs` it takes all, and remembers them.
void require_sound(const ResultReader& file, std::span<const std::size_t> cells,
                   std::span<const std::string_view> parts, std::optional<Slice> runs = {});

// Refuses a file that h5py could crash on, or misread.
void check_readable(const ResultReader& file);

}  // namespace monro
