// SLEEF rewrote erf in version 3.6, and a shared library can be replaced under the program. So the
// version is told by its values.
#pragma once

#include <optional>

#include "engine/revision.hpp"

namespace monro::formula {

// Nothing for the erf of SLEEF 3.5. Any other gets a revision with a checksum of its values.
const std::optional<Revision>& erf_revision();

}  // namespace monro::formula
