// What the [noise] of one cell does to its measurements.
#pragma once

#include <memory>

#include "engine/random/distribution.hpp"

namespace monro {

struct NoiseFormula;

struct NoiseModel {
  double sigma = 0;  // of one draw, as typed
  Distribution distribution;
  bool multiplicative = false;
  double autocorrelation = 0;
  std::shared_ptr<const NoiseFormula> value, gradient;  // null where the draws are simply added
};

}  // namespace monro
