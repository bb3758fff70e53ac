// One number for each run and kept row, worked out from what a file recorded.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "analysis/statistics/sense.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

class FileFormula;
class Selection;

class Trace {
 public:
  // `of` is a quantity, the distance or a variable. Throws InputError if the cell does not have it.
  Trace(const ResultReader& file, std::size_t cell, std::string of);
  Trace(const ResultReader& file, std::size_t cell, const FileFormula& formula);

  const std::string& name() const { return name_; }

  const Quantity& stored() const { return quantity_; }
  Sense sense() const;

  // How many rows of one run make a read of handy size.
  std::int64_t rows_at_once() const;

  // Run by run, row by row.
  void read(Slice runs, Slice rows, std::vector<double>& values) const;

  // Where the runs ended. NaN for what has no value at the end, such as the step size.
  std::vector<double> finals(Slice runs) const;

  // The most by which storing it may have moved a value that read() gave; 0 in double precision.
  double rounding(double value) const;
  bool has_rounding() const { return rounded_; }

 private:
  void reduce_points(std::vector<double>& values) const;

  const ResultReader& file_;
  std::size_t cell_;
  std::string name_;
  Quantity quantity_ = Quantity::x;
  double sign_ = 1, shift_ = 0;  // from f to error, or back, when only the other was recorded
  int n_;
  int variable_ = 0;
  bool rounded_ = false;
  std::vector<double> x_star_;  // empty unless it is the distance
  const FileFormula* formula_ = nullptr;
};

// What `--of` names along the runs of the selected cells.
class Traces {
 public:
  // Throws InputError unless the cells have all that their traces read, and free of damage.
  Traces(const Selection& selection, const std::string& of, bool with_evaluations);

  Trace operator[](std::size_t cell) const;
  const FileFormula* formula() const { return formula_.get(); }  // null for a plain name
  bool is_share() const;

 private:
  const ResultReader& file_;
  std::string of_;
  std::shared_ptr<const FileFormula> formula_;
};

// Throws InputError, with the remedy, unless the cell's trajectories include `quantity`.
void require_recorded(const ResultReader& file, std::size_t cell, Quantity quantity);

// Refuses damage in f, the error and the evaluations, as far as they were recorded.
void check_progress(const ResultReader& file, std::span<const std::size_t> cells);

bool is_thinned(const ResultReader& file, const StoredGroup& group);
// Whether it is recorded in single precision, or another tool has made it so.
bool is_rounded(const ResultReader& file, const StoredGroup& group, const Quantity& quantity);

// 0, then about count - 1 whole numbers from 1 to `last` in equal ratios.
std::vector<std::int64_t> log_spaced_counts(std::int64_t last, std::int64_t count);

// The most evaluations that a finished run of these cells spent.
std::int64_t most_evaluations(const ResultReader& file, std::span<const std::size_t> cells);

}  // namespace monro
