#pragma once

#include "engine/catalog.hpp"
#include "engine/data_table.hpp"

namespace monro {

void add_test_functions(Catalog& catalog);
void add_more_wild(Catalog& catalog);
// ridge, logistic, aluffi_pentini and random_rosenbrock.
void add_sampled_problems(Catalog& catalog, const DataLoader& load);
void add_simulation_models(Catalog& catalog);
void add_formula_problem(Catalog& catalog);

// The entry points of the kernels in functions/ and simulations/.
template <class Target>
void add_test_functions_for(Catalog& catalog);
template <class Target>
void add_simulation_models_for(Catalog& catalog);

}  // namespace monro
