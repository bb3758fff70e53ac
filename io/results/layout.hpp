// All of a result file but its runs. It comes from a plan, or back from a file, so files can be
// compared and merged without the data and plug-ins of their study.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/record.hpp"
#include "io/results/shard.hpp"

namespace monro {

struct Plan;

struct CellColumn {
  std::string name, description;
  std::vector<double> values;       // NaN where a cell has none
  std::vector<std::string> labels;  // if there are any, a value is a position among them

  void set_text(std::size_t cell, const std::string& text);
};

struct GroupLayout {
  std::string problem, solver;
  std::size_t first_cell = 0, cell_count = 0;
  int n = 0;
  IterationScale iterations;
  std::string swept, zip;      // the attributes
  std::vector<double> x_star;  // n for each cell
};

struct ResultLayout {
  std::string study, study_folder, generator;
  std::int64_t seed = 0;
  bool common_random_numbers = true;
  std::int64_t numerics = 0;
  std::int64_t replications = 0;  // of the whole study
  Shard shard;
  RecordRules record;
  std::vector<CellColumn> columns;
  std::vector<std::string> identities;  // of each cell
  std::vector<GroupLayout> groups;

  std::int64_t first_replication() const { return shard.first(replications); }
  std::int64_t end_replication() const { return shard.end(replications); }
  std::int64_t runs_per_cell() const { return end_replication() - first_replication(); }
  std::int64_t runs() const { return runs_per_cell() * std::ssize(identities); }

  // Where a run is among those of /runs.
  std::int64_t position(std::size_t cell, std::int64_t replication) const {
    return static_cast<std::int64_t>(cell) * runs_per_cell() + replication - first_replication();
  }
  std::size_t group_of(std::size_t cell) const;
};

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

// Each of these names the first difference, as in "seed is 1 there and 2 here".
std::optional<std::string> identity_difference(std::string_view there, std::string_view here);
// In what decides the runs of equal cells.
std::optional<std::string> stream_difference(const ResultLayout& there, const ResultLayout& here);
// In anything that decides the file's data, but for the shard.
std::optional<std::string> study_difference(const ResultLayout& there, const ResultLayout& here);

}  // namespace monro
