#pragma once

#include "solvers/saa/direction.hpp"

namespace monro::saa {

DirectionEntry trust_region_direction();

}  // namespace monro::saa
