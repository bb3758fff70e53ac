// The plan behind a result file, for work that needs its problems and solvers again.
#pragma once

#include <memory>
#include <string>

#include "engine/planning/plan.hpp"
#include "io/results/reading/reader.hpp"

namespace monro {

// `folder` is where the study's data files are now; empty: where they were. Throws InputError.
Plan stored_plan(const ResultReader& file, std::shared_ptr<const Catalog> catalog,
                 const std::string& folder = {});

// Throws InputError if the cell is no longer what was run, as after a correction or a change to
// its data file.
void check_identity(const ResultReader& file, const Plan& plan, std::size_t cell);

}  // namespace monro
