#pragma once

#include "engine/catalog.hpp"

namespace monro::random_search {

template <class Target>
void add_entries(Catalog& catalog);

}  // namespace monro::random_search
