// Reads a result file: whole, partial, or still being written.
#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "engine/record.hpp"
#include "engine/status.hpp"

namespace monro {

// A (cell) column of /runs.
struct OptionColumn {
  std::string name;
  std::vector<double> values;      // NaN where a cell has none; for text, a position in `texts`
  std::vector<std::string> texts;  // empty for numbers

  bool is_text() const { return !texts.empty(); }
  std::string text(std::size_t cell) const;  // as a user would type it; empty for none
};

// The cells of one problem label and one solver label. They are consecutive.
struct StoredGroup {
  std::string problem, solver;
  std::size_t first_cell = 0, cell_count = 0;
  int n = 0;
  std::int64_t rows = 0;  // of each trajectory
  std::vector<Quantity> trajectory;
  std::vector<std::string> swept;                // slowest first
  std::vector<std::vector<std::string>> zipped;  // sets of those that move together

  bool has(Quantity quantity) const;
};

struct ResultFacts {
  std::filesystem::path path;
  std::string monro_version, study, study_folder, generator, failure;
  std::uint64_t seed = 0;
  int numerics_version = 0;
  bool common_random_numbers = true;
  bool float32 = false;  // of the trajectories
  bool has_f_start = false;
  std::size_t cells = 0;
  std::int64_t first_replication = 0, replications = 0;  // of this file, which may be a shard
  std::vector<OptionColumn> columns;                     // problem, solver, n, f_star, the options
  std::vector<StoredGroup> groups;
};

// Runs of a cell, counted from the file's first replication, or rows of a trajectory.
struct Slice {
  std::int64_t first = 0, count = 0;

  std::int64_t end() const { return first + count; }
};

enum class ResultField { iterations, evaluations, f, error, gradient_norm, f_start };

// Those that tell how a run ended, which every file has.
inline constexpr std::array<std::string_view, 5> result_field_names{"iterations", "evaluations",
                                                                    "f", "error", "gradient_norm"};
constexpr std::string_view name_of(ResultField field) {
  if (field == ResultField::f_start) return "f_start";
  return result_field_names[static_cast<std::size_t>(field)];
}

// Any number of threads may read at once. A pending run's data is undefined, and a writer sets the
// status last, so read statuses() first.
class ResultReader {
 public:
  // Takes PATH.partial if only that exists. Throws InputError if it is no result file.
  explicit ResultReader(const std::filesystem::path& path);
  ~ResultReader();

  const ResultFacts& facts() const { return facts_; }
  Slice all_runs() const { return {0, facts_.replications}; }
  std::int64_t run_of(std::int64_t replication) const;  // throws InputError if it is not here
  const OptionColumn* find_column(std::string_view name) const;
  const StoredGroup& group_of(std::size_t cell) const;
  double f_star(std::size_t cell) const;  // NaN if unknown

  // A file from before f_start has none, and results() then gives NaN.
  bool has(ResultField field) const { return field != ResultField::f_start || facts_.has_f_start; }

  std::vector<Status> statuses(std::size_t cell, Slice runs) const;
  std::vector<double> results(ResultField field, std::size_t cell, Slice runs) const;
  std::vector<double> x_final(std::size_t cell, Slice runs) const;  // n for each run
  std::vector<double> x_star(std::size_t cell) const;               // empty if unknown
  std::string identity(std::size_t cell) const;
  std::vector<std::int64_t> iterations(const StoredGroup& group, Slice rows) const;

  // Fills `values` run by run, row by row and, for x, variable by variable.
  void read_trajectory(Quantity quantity, std::size_t cell, Slice runs, Slice rows,
                       std::vector<double>& values) const;

 private:
  struct Arrays;

  ResultFacts facts_;
  std::unique_ptr<Arrays> arrays_;
};

}  // namespace monro
