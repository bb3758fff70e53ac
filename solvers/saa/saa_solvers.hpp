#pragma once

#include "engine/catalog.hpp"

namespace monro {

// saa and retrospective.
void add_saa_solvers(Catalog& catalog);

namespace saa {

// The option N of such a cell, or the size of a smaller population.
std::int64_t full_sample_size(const SolverSetup& setup);

}  // namespace saa
}  // namespace monro
