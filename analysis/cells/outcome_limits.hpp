// Warnings for a result that is not what its name says.
#pragma once

#include "analysis/cells/selection.hpp"

namespace monro {

class Recomputation;

// Of runs that their study stopped before they had spent a budget, in evaluations.
void warn_of_short_runs(const Selection& selection, Table& table,
                        const std::function<double(std::size_t cell)>& budget_of);

// Of a gradient_norm that is mostly noise, or may be. `engine` may be null.
void warn_of_noisy_norms(const Selection& selection, Table& table, const Recomputation* engine);

}  // namespace monro
