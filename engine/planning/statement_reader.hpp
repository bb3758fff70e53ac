// The keys that every [[problem]] has for its sense, units, box, start and optimum.
#pragma once

#include <string>
#include <vector>

#include "engine/planning/plan.hpp"
#include "engine/planning/sweep.hpp"

namespace monro {

// Less those for which a user's problem has an option of its own.
std::vector<std::string> statement_keys(const ProblemEntry& entry);

// Fills in the instance's statement, and its problem, start, box and f* for the solvers.
void state_problem(ProblemInstance& instance, std::shared_ptr<const Problem> problem,
                   const Node& table, const ProblemEntry& entry, Simd simd, Warnings& warnings);

}  // namespace monro
