#pragma once

#include "engine/catalog.hpp"

namespace monro {

void add_test_functions(Catalog& catalog);
void add_simulation_models(Catalog& catalog);

// The entry points of the kernels in functions/ and simulations/.
template <class Target>
void add_test_functions_for(Catalog& catalog);
template <class Target>
void add_simulation_models_for(Catalog& catalog);

}  // namespace monro
