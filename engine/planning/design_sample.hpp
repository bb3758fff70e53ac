// The values that a design gives its options.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/planning/design.hpp"

namespace monro {

// The settings A and B of a point are the two halves of one point of a Sobol sequence, which the
// seed scrambles. No value depends on the number of points.
class DesignSample {
 public:
  DesignSample() = default;
  DesignSample(const Design& design, std::uint64_t seed);

  double value(std::size_t cell, std::size_t range) const;  // the cell's place in the design

 private:
  std::size_t ranges_ = 0;
  std::vector<double> values_;  // by point, then A and B, then range
};

}  // namespace monro
