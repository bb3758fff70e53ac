// All of a result file but its runs. It comes from a plan, or back from a file, so files can be
// compared and merged without the data and plug-ins of their study.
#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "io/results/repetitive_texts.hpp"
#include "io/results/schema.hpp"
#include "io/results/shard.hpp"

namespace monro {

struct Plan;

// Identities and optima grow with n, so they are written and read in slices of so many cells.
inline constexpr std::size_t cells_at_once = 128;

// The facts, and what more it takes to write the file.
struct ResultLayout : ResultFacts {
  std::int64_t study_replications = 0;
  Shard shard;
  RecordRules record;
  std::vector<IterationScale> iterations;  // of each group
  RepetitiveTexts identities, x_star;      // of each cell; the second as the bytes of n doubles
  std::vector<bool> ignores_f_star;        // of each cell, if it comes from a plan

  void set_shard(Shard part);
  bool has_whole_shard() const;  // unless another tool has picked among its replications
};

// Where the datasets that are filled in later start.
struct ResultAddresses {
  std::uint64_t failure = 0, seal = 0;
  std::map<StoredColumn::Key, std::uint64_t> columns;
};

// Only what size_of() needs for a lower bound. The plan need not have its cells yet.
ResultLayout outline_of(const Plan& plan, Shard shard);
ResultLayout layout_of(const Plan& plan, const std::filesystem::path& study_folder, Shard shard);

// With no trajectory, a group's iteration scale keeps only its ends.
IterationScale stored_scale(const RecordRules& rules, std::int64_t last);

std::string trajectory_names(const RecordRules& rules);  // "x f evaluations"

// In doubles, since a careless study overflows 64 bits. The metadata's share is an estimate.
struct ResultSize {
  double total = 0;
  double trajectories = 0;
};
ResultSize size_of(const ResultLayout& layout);

}  // namespace monro
