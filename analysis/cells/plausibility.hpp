// The runs' ends, set against their starts and against f*.
#pragma once

#include "analysis/cells/outcome.hpp"

namespace monro {

class Pool;

// All are NaN where the file does not say how the runs started.
struct Progression {
  double start = not_a_number, end = not_a_number;  // medians of f, the first from some of the runs
  double worse = not_a_number;                      // runs, the lost ones included
  bool idle = false;  // the median run survives, but ends no better than it starts
};
Progression progression_of(const Outcome& outcome, std::size_t cell);

// Adds worse_than_start, which people see only if it marks most of the cells.
void add_worse_than_start(Table& table, const Pool& pool, std::span<const std::size_t> cells);

// Of an f* that runs have passed, and of runs that blew up before there was a rule for that.
void warn_of_implausible_ends(const Selection& selection, Table& table);

}  // namespace monro
