#pragma once

#include "engine/catalog.hpp"
#include "engine/data_table.hpp"

namespace monro {

// ridge, logistic, aluffi_pentini and random_rosenbrock.
void add_sampled_problems(Catalog& catalog, const DataLoader& load);

}  // namespace monro
