#pragma once

#include "engine/catalog.hpp"

namespace monro {

void add_test_functions(Catalog& catalog);

// The entry point of the kernels in functions/.
template <class Target>
void add_test_functions_for(Catalog& catalog);

}  // namespace monro
