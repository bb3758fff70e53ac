#pragma once

#include "engine/catalog.hpp"

namespace monro {

void add_formula_problem(Catalog& catalog);

}  // namespace monro
