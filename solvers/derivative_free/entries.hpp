#pragma once

#include "engine/catalog.hpp"

namespace monro::derivative_free {

// Each is defined in the file of its name.
SolverEntry spsa2();
SolverEntry nelder_mead();
SolverEntry cma_es();
SolverEntry astro_df();

}  // namespace monro::derivative_free
