// The one number that an analysis takes from each run.
#pragma once

#include <atomic>
#include <optional>
#include <string>

#include "analysis/cells/file_formula.hpp"
#include "analysis/cells/rounding.hpp"
#include "analysis/cells/selection.hpp"
#include "analysis/cells/walk.hpp"
#include "analysis/options.hpp"
#include "analysis/statistics/ranking.hpp"

namespace monro {

// Whether more or less of a field is better in a cell. Nothing else decides that.
Sense sense_of(const ResultReader& file, std::size_t cell, ResultField field);

void give_lost_runs_their_value(CellRuns& runs, Sense sense);
// At the runs' ends, with Sense::lost_value() for a lost run.
CellRuns read_cell_runs(const ResultReader& file, ResultField field, std::size_t cell);

// The stored result that a trimmed `--of` names, if it is no formula or measure.
std::optional<ResultField> bare_field(std::string_view of);

// What `--of`, `--budget` and `--target` name.
class Outcome {
 public:
  // Where cells are ranked by evaluations or iterations, those are the cost of converging, and a
  // run that did not converge has none.
  enum class Use { describing, ranking };

  explicit Outcome(const Selection& selection, const OutcomeOptions& options = {},
                   Use use = Use::describing);

  const ResultReader& file() const { return file_; }
  std::optional<ResultField> field(std::size_t cell) const;  // none for a formula or a measure
  bool is_formula() const { return formula_.has_value(); }
  bool needs_f_star() const;
  bool moves_with_f(std::size_t cell) const;  // a constant added to f may change it
  Sense sense(std::size_t cell) const;
  bool is_share() const { return is_share_; }  // its values are 0 or 1
  Statistic statistic(const std::string& typed) const;
  bool is_cost() const { return target_ || to_converge_; }
  double budget() const { return budget_; }
  std::string name() const;                        // "final error", "f after 1,000 evaluations"
  std::string short_name(std::size_t cell) const;  // "error", "x1 < 0"

  CellRuns read(std::size_t cell) const;
  // The values are NaN if a formula is the result, and the file cannot tell this field then.
  CellRuns read_within_budget(std::size_t cell, ResultField field) const;
  // For f along the way, its error at the runs' ends stands in.
  ShiftedValues shifted(std::size_t cell) const;
  double least() const { return is_cost() || is_share_ ? 0 : -infinity; }  // a value can be
  double greatest() const { return is_share_ ? 1 : infinity; }
  Counts counts(std::size_t cell) const;
  Sample sample(std::size_t cell) const;
  SampleSource samples(const Cells& cells) const;  // keeps a reference to them

  // What the reader must know of the values that have been read.
  void add_remarks(Table& table) const;

 private:
  void choose_field();
  void prepare_formula(const std::string& of);
  bool has_only_zeros_and_ones() const;
  ResultField value_field(std::size_t cell) const;  // with a target, that of which it is a level
  const CellRuns* recomputed(std::size_t cell) const;
  RunQuestion target_question(std::size_t cell, bool from_f) const;
  CellRuns read_formula(std::size_t cell) const;
  ShiftedValues shifted_formula(std::size_t cell) const;
  CellRuns work_out(std::size_t cell) const;
  void warn_of_direction(Table& table) const;
  void warn_of_odd_values(Table& table) const;

  const Selection& selection_;
  const ResultReader& file_;
  std::optional<ResultField> field_;  // empty: it depends on the cell
  std::optional<FileFormula> formula_;
  double budget_;
  std::optional<double> target_;
  std::shared_ptr<Recomputation> recomputation_;
  bool to_converge_ = false, is_share_ = false, ranks_ = false;
  mutable std::atomic<bool> thinned_ = false, some_unreached_ = false, some_reached_ = false;
  mutable RoundedCells rounded_;
  // By cell, the sound runs in which a formula is NaN, and those in which it is infinite.
  mutable std::map<std::size_t, std::array<std::int64_t, 2>> odd_values_;
  mutable std::mutex odd_mutex_;
  // A ranking reads each cell several times, and trajectories are slow to read.
  mutable std::vector<CellRuns> remembered_;
};

// Without the cells in which the formula of `--of` has no value. It warns of those.
Selection cells_with_result(Selection all, const OutcomeOptions& options);
inline Selection cells_with_result(const ResultReader& file, const OutcomeOptions& options) {
  return cells_with_result(Selection(file, options.where), options);
}

// Runs `work` on so few threads that the cells which they hold at once fit in modest memory.
void within_memory(const ResultReader& file, const std::function<void()>& work);

}  // namespace monro
