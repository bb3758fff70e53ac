// The finalists of `tune` are no grid: they were chosen for doing about equally well.
#pragma once

#include "analysis/cells/sweep.hpp"

namespace monro {

inline bool holds_finalists(const ResultReader& file) { return !file.facts().tuning.empty(); }

// Also the files that earlier releases tuned. They do not say so, and are known by their looks.
bool may_hold_finalists(const ResultReader& file);

}  // namespace monro
