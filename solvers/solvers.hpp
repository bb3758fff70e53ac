#pragma once

#include <span>

#include "engine/catalog.hpp"
#include "solvers/sa/parts.hpp"

namespace monro {

// Adds `sa`, its named recipes, the random searches and the other derivative-free methods.
// `further_steps` join the built-in step rules.
void add_solvers(Catalog& catalog, std::span<const sa::StepEntry> further_steps = {});

}  // namespace monro
