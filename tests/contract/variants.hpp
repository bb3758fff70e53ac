// The cases of the contract come from the catalog, so a new method is covered once it is listed.
#pragma once

#include <functional>
#include <string>
#include <vector>

#include "engine/catalog.hpp"

namespace monro::test {

struct Variant {
  std::string solver;   // the lines of its [[solver]] table
  std::string problem;  // likewise
};

// The [[solver]] tables of every solver with each of its choices, switches and optional options.
std::vector<std::string> solver_variants();

// The [[problem]] table of an entry, with whatever it cannot do without.
std::string small_problem(const ProblemEntry& entry);

// Each solver variant on the first of `problems` that it accepts, and each named solver on all that
// it accepts.
std::vector<Variant> find_variants(const std::vector<std::string>& problems,
                                   const std::function<std::string(const Variant&)>& study_of);

}  // namespace monro::test
