#pragma once

#include <cstdint>

#include "engine/problem.hpp"
#include "engine/runs/budget.hpp"

namespace monro {
inline namespace MONRO_LANES {

// The x_k of a batch's runs, as it is recorded, with what is at hand there. In the solver's terms.
struct Iterate {
  Points points;
  std::int64_t k = 0;
  const Budget* budget = nullptr;
  std::int64_t uncharged = 0;  // evaluations of each run that the budget does not have yet
  Row f;                       // the true one, or empty
  Rows gradient;               // likewise

  void count_evaluations(Row spent) const {
    for (const Pack p : points.packs())
      spent[p] = budget->spent(p) + static_cast<double>(uncharged);
  }
};

}  // namespace MONRO_LANES
}  // namespace monro
