// Why runs were lost, as far as their ends tell.
#pragma once

#include "analysis/cells/selection.hpp"

namespace monro {

// Names the cause for the cells that lose most of their runs, and warns of any diverged run that
// today's Monro might not lose. A failed run has a message, which is given elsewhere.
void warn_of_lost_runs(const Selection& selection, Table& table);

}  // namespace monro
