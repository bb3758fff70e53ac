#pragma once

#include <memory>

#include "engine/catalog.hpp"

namespace monro {

// Every problem and solver that comes with Monro. The caller may add its own.
std::shared_ptr<Catalog> builtin_catalog(Simd simd);

}  // namespace monro
