#pragma once

#include <cstdint>

namespace monro {

// The first three have variance 1, as student_t has once it is scaled; cauchy has scale 1, and
// exponential has mean 1.
enum class Law { normal, uniform, laplace, student_t, cauchy, unit_interval, exponential };

struct Distribution {
  Law law = Law::normal;
  double df = 0;
  std::int64_t samples = 1;  // a draw is the mean of this many

  bool operator==(const Distribution&) const = default;
};

struct NoiseModel {
  double sigma = 0;  // of one draw, as typed
  Distribution distribution;
  bool multiplicative = false;
};

}  // namespace monro
