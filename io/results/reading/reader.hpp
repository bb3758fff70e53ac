// Reads a result file: whole, partial, or still being written.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "engine/status.hpp"
#include "io/results/layout.hpp"

namespace monro {

class StoredArray;

// Any number of threads may read at once. A pending run's data is undefined, and a writer sets the
// status last, so read statuses() first.
class ResultReader {
 public:
  // Takes PATH.partial if only that exists, unless `exactly`. Throws InputError if it is no result.
  explicit ResultReader(const std::filesystem::path& path, bool exactly = false);
  ~ResultReader();

  const ResultFacts& facts() const { return facts_; }
  Slice all_runs() const { return {0, facts_.replications}; }
  std::int64_t run_of(std::int64_t replication) const;  // throws InputError if it is not here
  const OptionColumn* find_column(std::string_view name) const { return facts_.find_column(name); }
  const StoredGroup& group_of(std::size_t cell) const {
    return facts_.groups[facts_.group_of(cell)];
  }
  double setting(std::string_view name, std::size_t cell) const;  // NaN if it has no such option
  double f_star(std::size_t cell) const;                          // NaN if unknown
  bool maximizes(std::size_t cell) const { return group_of(cell).maximize; }

  // A file from before f_start has none, and results() then gives NaN.
  bool has(ResultField field) const { return field != ResultField::f_start || facts_.has_f_start; }

  std::int64_t count_pending() const;
  std::vector<Status> statuses(std::size_t cell, Slice runs) const;
  std::vector<double> results(ResultField field, std::size_t cell, Slice runs) const;
  // Each run's last value. NaN where the cell lacks a name of the formula, or the file the measure.
  std::vector<double> measure(std::string_view name, std::size_t cell, Slice runs) const;
  std::vector<double> x_final(std::size_t cell, Slice runs) const;  // n for each run
  std::vector<double> x_start(std::size_t cell, Slice runs) const;  // empty unless it is random
  std::vector<double> f_parts(std::size_t cell, Slice runs) const;  // empty unless it has them
  std::vector<double> x_star(std::size_t cell) const;               // empty if unknown
  const RepetitiveTexts& identities() const;
  std::vector<std::int64_t> iterations(const StoredGroup& group, Slice rows) const;

  // Fills `values` run by run, row by row and, for x, variable by variable.
  void read_trajectory(const Quantity& quantity, std::size_t cell, Slice runs, Slice rows,
                       std::vector<double>& values) const;

  // Whether it has single precision, by the study's choice or another tool's.
  bool is_single(const StoredColumn& column, const StoredGroup& group) const;

  // All but the trajectories of the runs, as the engine gave it: 64 runs to each block.
  void read_ends(std::size_t cell, Slice runs, std::span<Block> blocks) const;

  // These refuse a copy in which another tool has rounded the runs, or thinned them.
  void check_digits() const;
  ResultLayout layout() const;
  // Nothing for a copy that is not laid out as Monro writes it.
  std::optional<ResultAddresses> addresses() const;

  // For copies and checks: the datasets, of which one of /checksums may be missing, and HDF5's
  // file.
  const StoredArray& array(const StoredColumn& column, const StoredGroup& group) const;
  const StoredArray* checksums(const StoredColumn& column) const;
  std::int64_t handle() const;

  // The damaged runs of each cell in which a part has been checked, since a report asks each of its
  // analyses.
  std::map<std::size_t, std::int64_t>& damage_found(std::string_view part) const;

 private:
  struct Arrays;

  std::vector<double> read(const StoredColumn& column, std::size_t cell, Slice runs) const;

  ResultFacts facts_;
  std::unique_ptr<Arrays> arrays_;
};

}  // namespace monro
