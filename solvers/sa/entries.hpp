#pragma once

#include <span>

#include "engine/catalog.hpp"
#include "solvers/sa/parts.hpp"

namespace monro::sa {

template <class Target>
void add_entries(Catalog& catalog, std::span<const StepEntry> further_steps);

}  // namespace monro::sa
