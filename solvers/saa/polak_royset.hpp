#pragma once

#include <vector>

namespace monro::saa {

struct Stage {
  int iterations;  // n_k
  double size;     // N_k, not yet rounded
};

// Minimises the sum of n_k N_k subject to
//   theta^L + 4 sum of theta^(l_k) spread / sqrt(N_k) <= epsilon,
// where L counts all iterations and l_k those after stage k. `spread` is z sigma / e_0.
std::vector<Stage> cheapest_stages(double theta, double spread, double epsilon);

}  // namespace monro::saa
