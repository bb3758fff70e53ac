// What a result file says of its cells. Copies that other tools have made say as much.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "engine/planning/design.hpp"
#include "engine/record.hpp"
#include "engine/status.hpp"

namespace monro {

// Rises when files gain a dataset, which an older Monro can ignore but cannot fill in.
inline constexpr int f_start_addition = 1, checksums_addition = 2, f_parts_addition = 3;
// And when runs that were lost would be kept: a method that only ranks values survives a bad trial.
inline constexpr int bad_trials_addition = 4;
inline constexpr int format_additions = bad_trials_addition;
inline constexpr int measures_addition = 5;  // only of the files that have some
inline constexpr int design_addition = 6;    // likewise
inline constexpr int latest_addition = design_addition;

inline constexpr const char* tuning_attribute = "monro_tuning";  // of the root, and of /checksums
inline constexpr const char* measures_attribute = "record_measures";

// Cells, runs of a cell by their places in the file, or rows of a trajectory.
struct Slice {
  std::int64_t first = 0, count = 0;

  std::int64_t end() const { return first + count; }
};

// A (cell) column of /runs.
struct OptionColumn {
  std::string name;
  std::vector<double> values;      // NaN where a cell has none; for text, a position in `texts`
  std::vector<std::string> texts;  // empty for numbers
  std::string description;
  mutable int shown_digits = 0;  // that tell all its values apart; 0 until an analysis has asked

  bool is_text() const { return !texts.empty(); }
  std::string text(std::size_t cell) const;  // as a user would type it; empty for none
  void set_text(std::size_t cell, const std::string& text);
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
  bool maximize = false;
  bool residual = false;     // its f is the squared norm of a field
  bool has_x_start = false;  // its starts are random, and no option of a user's has that name
  bool estimates_f = false;  // from a reference sample; earlier files do not say
  bool has_f_parts = false;  // unless a user's option has that name, or a copy has dropped them
  std::vector<std::string> state;  // the names of its method's `start`, if the file has measures
  Design design;  // its options are the last of `swept`, and move together as a zip does

  bool has(const Quantity& quantity) const;
};

struct ResultFacts {
  std::filesystem::path path;
  std::string monro_version, study, study_folder, generator, failure;
  std::string tuning;  // of the finalists of `tune`: the text of tuning_record.hpp
  std::uint64_t seed = 0;
  int numerics_version = 0;
  std::int64_t additions = format_additions;
  bool common_random_numbers = true;
  bool float32 = false;  // of the trajectories
  bool has_f_start = false, has_checksums = false;
  std::uint32_t seal = 0;  // of a file with checksums that is finished and not named FILE.partial
  std::size_t cells = 0;
  std::int64_t first_replication = 0, replications = 0;  // of this file, which may be a shard
  std::vector<OptionColumn> columns;                     // problem, solver, n, f_star, the options
  std::vector<StoredGroup> groups;
  std::vector<Measure> measures;  // in the study's order

  // Where another tool has picked or reordered replications: the number of each run, and the runs
  // in the order of their numbers. The first replication is then the lowest.
  std::vector<std::int64_t> picked, picked_order;

  std::int64_t replication_of(std::int64_t run) const {
    return picked.empty() ? first_replication + run : picked[run];
  }
  std::optional<std::int64_t> find_run(std::int64_t replication) const;
  std::int64_t end_replication() const {
    return picked.empty() ? first_replication + replications : picked[picked_order.back()] + 1;
  }
  std::int64_t runs() const { return replications * static_cast<std::int64_t>(cells); }
  const OptionColumn* find_column(std::string_view name) const;
  const Measure* find_measure(std::string_view name) const;
  std::size_t group_of(std::size_t cell) const;
  // `read` is asked for whole cells, or for some runs of one.
  std::int64_t count_pending(
      const std::function<void(Slice cells, Slice runs, Status*)>& read) const;
};

}  // namespace monro
