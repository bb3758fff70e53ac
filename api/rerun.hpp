// Lets an analysis make the runs of a thinned or rounded file again, and take true gradients.
#pragma once

#include <memory>

namespace monro {

class Recomputation;

// For CellOptions::recomputation. It knows the built-in problems and solvers.
std::shared_ptr<Recomputation> recomputation();

}  // namespace monro
