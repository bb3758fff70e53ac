// The one number that an analysis takes from each run.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "analysis/cells/rounding.hpp"
#include "analysis/cells/selection.hpp"
#include "analysis/cells/walk.hpp"
#include "analysis/options.hpp"
#include "analysis/statistics/ranking.hpp"

namespace monro {

// Whether more or less of a field is better in a cell. Nothing else decides that.
Sense sense_of(const ResultReader& file, std::size_t cell, ResultField field);

// At the runs' ends, with Sense::lost_value() for a lost run.
CellRuns read_cell_runs(const ResultReader& file, ResultField field, std::size_t cell);

// What `--of`, `--budget` and `--target` name.
class Outcome {
 public:
  // Where cells are ranked by evaluations or iterations, those are the cost of converging, and a
  // run that did not converge has none.
  enum class Use { describing, ranking };

  explicit Outcome(const Selection& selection, const OutcomeOptions& options = {},
                   Use use = Use::describing);

  const ResultReader& file() const { return file_; }
  ResultField field(std::size_t cell) const;
  Sense sense(std::size_t cell) const { return sense_of(file_, cell, field(cell)); }
  bool is_cost() const { return target_ || to_converge_; }
  double budget() const { return budget_; }
  std::string name() const;  // "final error", "f after 1,000 evaluations"

  CellRuns read(std::size_t cell) const;
  CellRuns read_within_budget(std::size_t cell, ResultField field) const;
  // For f along the way, its error at the runs' ends stands in.
  ShiftedValues shifted(std::size_t cell) const;
  double least() const { return is_cost() ? 0 : -infinity; }  // that a value can be
  Counts counts(std::size_t cell) const;
  SampleSource samples(const Cells& cells) const;  // keeps a reference to them

  // What the reader must know of the values that have been read.
  void add_remarks(Table& table) const;

 private:
  ResultField value_field(std::size_t cell) const;  // with a target, that of which it is a level
  const CellRuns* recomputed(std::size_t cell) const;
  RunQuestion target_question(std::size_t cell, bool from_f) const;
  CellRuns work_out(std::size_t cell) const;

  const Selection& selection_;
  const ResultReader& file_;
  std::optional<ResultField> field_;  // empty: it depends on the cell
  double budget_;
  std::optional<double> target_;
  std::shared_ptr<Recomputation> recomputation_;
  bool to_converge_ = false;
  mutable std::atomic<bool> thinned_ = false, some_unreached_ = false, some_reached_ = false;
  mutable RoundedCells rounded_;
  // A ranking reads each cell several times, and trajectories are slow to read.
  mutable std::vector<CellRuns> remembered_;
};

// Runs `work` on so few threads that the cells which they hold at once fit in modest memory.
void within_memory(const ResultReader& file, const std::function<void()>& work);

}  // namespace monro
