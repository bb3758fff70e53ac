// The cells of one problem and solver as a grid or a design, with the runs that all of them have.
#pragma once

#include "analysis/cells/grid_response.hpp"
#include "analysis/cells/sweep.hpp"

namespace monro {

// A sampled range, cut into slices that are equally likely, as far as whole numbers allow.
struct SlicedRange {
  const OpenRange* range;
  std::vector<Interval> slices;

  double middle(std::size_t slice) const;
};

// A row is a place among `cells`. In a design, `--where` and missing runs take out whole points.
struct SweptGroup {
  const Outcome& outcome;
  Cells cells;
  std::vector<SweepAxis> axes;  // the lists, and then the ranges with their slices as levels
  std::vector<SlicedRange> ranges;
  // Empty if the lists fill no grid, or fewer than two points are left.
  std::optional<Factorial> grid;
  std::size_t chosen_points = 0, points = 0;  // whose cells are all selected, and that have runs

  std::vector<bool> complete;  // the replications that count
  std::size_t replications = 0;
  std::vector<Counts> counts;  // of each row, in those
  Counts total;
  int reference_parts = 0;  // the fewest of any cell that has some

  SweptGroup(const Outcome& result, const Cells& selected, std::span<const std::string> booleans);

  const StoredGroup& stored() const { return stored_; }
  std::span<const SweepAxis> range_axes() const { return std::span(axes).last(ranges.size()); }
  std::size_t rows_in_block() const { return points * stored_.design.cells_per_point(); }

  // Under one of the reference sample's shifts, if that is given.
  std::vector<double> results(std::size_t row, Shift shift = {}) const;
  std::vector<double> losses(std::size_t row) const;  // 1 or 0
  // A survivor drawn at random stands in for each lost run, which keeps the replications in step.
  std::vector<double> survivors(std::size_t row, Shift shift) const;

 private:
  std::vector<bool> runs_with_values(std::size_t cell) const;
  void choose_points(const Cells& selected);
  void lay_out_design(std::span<const std::string> booleans, bool narrowed);

  const StoredGroup& stored_;
};

}  // namespace monro
