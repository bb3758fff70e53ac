// The 53 least-squares problems of Moré and Wild (2009), made of 22 functions.
#pragma once

#include "engine/catalog.hpp"

namespace monro {

void add_more_wild(Catalog& catalog);

}  // namespace monro
