#pragma once

#include <optional>
#include <string>

#include "api/user_code/user_code.hpp"
#include "engine/driven_solver.hpp"

namespace monro {

struct SolverCall {
  std::optional<std::string> failure;  // what it threw
  bool other_threads;                  // made calls too, which were served one at a time
};

// Has a new object of a user's solver drive the runs.
SolverCall call_solver(const UserClass& type, const abi::Solver& solver, const Options& options,
                       const FeasibleSet& feasible, DrivenRuns& runs);

}  // namespace monro
