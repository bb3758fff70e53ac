// The formula of `--of`, worked out from what a file holds of its runs.
#pragma once

#include "analysis/cells/run_formula.hpp"
#include "analysis/cells/selection.hpp"

namespace monro {

class FileFormula : public RunFormula {
 public:
  enum class Place { ends, trajectories };

  // Throws InputError, which says what to record, unless some of the cells have all its names, and
  // the file holds those undamaged at that place. The selection must outlive it.
  FileFormula(const Selection& selection, std::string_view text, Place place);

  bool is_lacking(std::size_t cell) const { return lacking_.contains(cell); }  // and so NaN
  std::string lack_of(std::size_t cell) const;  // why; empty if it is not

  // It is +inf for a lost run. With `f`, that stands for the stored one, and moves the error too.
  std::vector<double> at_ends(std::size_t cell, Slice runs, std::span<const double> f = {}) const;
  // As Trace::read(): NaN after a run's end.
  void along(std::size_t cell, Slice runs, Slice rows, std::vector<double>& values) const;

  // Of the cells that lack a name, and of what limits the values.
  void add_warnings(Table& table) const;

 private:
  void require_trajectories(const Cells& cells);
  std::vector<double> of_whole_run(const std::string& input, std::size_t cell, Slice runs) const;

  const Selection& selection_;
  const ResultReader& file_;
  const Place place_;
  std::map<std::size_t, std::string> lacking_;
  bool rounded_ = false;
};

}  // namespace monro
