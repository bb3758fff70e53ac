#pragma once

#include <memory>
#include <span>

#include "engine/catalog.hpp"
#include "solvers/sa/parts.hpp"

namespace monro {

// Every problem and solver that comes with Monro. The caller may add its own.
std::shared_ptr<Catalog> builtin_catalog(Simd simd,
                                         std::span<const sa::StepEntry> further_steps = {});

}  // namespace monro
