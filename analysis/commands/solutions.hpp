#pragma once

#include "analysis/cells/pool.hpp"

namespace monro {

// What `summary --of x` shows: a row for each of these cells and each of its variables.
Table solution_table(const Pool& pool, const Cells& cells, const SummaryOptions& options);

}  // namespace monro
