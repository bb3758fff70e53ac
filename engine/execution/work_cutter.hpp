#pragma once

#include <vector>

#include "engine/execution/job.hpp"

namespace monro {

// Rough guesses, for runs that do not stop early.
double nanoseconds_of_run(const Cell& cell);
double nanoseconds_of(const Plan& plan, const Work& work);

// Halves the work until each part takes at most so long, or can be cut no further. The cuts that
// cost the least speed come first. Parts with no pending run are left out.
std::vector<Work> cut_finer(const Plan& plan, Work work, double most_nanoseconds);

}  // namespace monro
