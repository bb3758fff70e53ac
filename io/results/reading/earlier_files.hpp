// Shows the file of an earlier release as today's. The first release stored no f_start and had no
// blow_up rule, so its runs are judged here, as they are read. All runs of one of its cells have
// the same start.
#pragma once

#include <functional>
#include <span>

#include "io/results/reading/reader.hpp"

namespace monro {

// The identity that a cell of today's study would have in `file`. A file from before blow_up serves
// every value of it.
std::string identity_in(const ResultFacts& file, std::string_view identity);

// Of each run: stored, or else taken from a trajectory. NaN if the file has neither.
std::vector<double> starts_of(const ResultReader& file, std::size_t cell, Slice runs,
                              std::span<const Status> statuses);

// Whether a group's f is the mean of a reference sample. A file from before f_parts tells only that
// it may be: with a random formula or a user's problem.
enum class Estimated { no, perhaps, yes };
Estimated estimation_of_f(const ResultReader& file, const StoredGroup& group);

// Whether the diverged runs of a cell may be sound today. Methods that only rank values used to end
// a run at its first trial that was not finite. Their other runs are as they were.
bool has_outdated_losses(const ResultFacts& file, std::string_view identity);
std::vector<std::int64_t> outdated_losses(const ResultReader& file);  // the count in each cell
std::int64_t count_outdated_losses(const ResultReader& file);
inline constexpr std::string_view outdated_loss_reason =
    "an earlier Monro gave up at one trial that was infinite or NaN, which today is only the worst";

// Of all the shards together. It has checksums, unless the shards lack f_start.
ResultLayout merged_layout(ResultLayout fullest_shard);

// Knows each cell's f_start and blow_up, from a plan or a file that outlives it.
class BlowUpJudge {
 public:
  BlowUpJudge() = default;  // which leaves runs as they are
  explicit BlowUpJudge(const Plan& plan);
  explicit BlowUpJudge(const ResultReader& finished_shard);

  // As ResultReader::read_ends(), for the judge's `cell`, which is `stored_cell` of the file.
  void read_ends(const ResultReader& file, std::size_t stored_cell, std::size_t cell, Slice runs,
                 std::span<Block> blocks) const;
  std::vector<Status> statuses(const ResultReader& file, std::size_t cell) const;

 private:
  struct Rule {
    double f_start, blow_up;

    bool ends(Status status, double f) const;
  };
  std::function<Rule(std::size_t cell)> rule_of_;
};

}  // namespace monro
