// Adds noise to exact values.
#pragma once

#include "engine/lanes/unroll.hpp"
#include "engine/random/tape.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Calls use(perturb), where perturb(value, draw index, pack) is the noisy value. The choice of
// noise model is thereby made outside the loops.
template <class Use>
LaneSet with_noise(Draws noise, double scale, bool multiplicative, Use use) {
  if (!noise) return use([](Vec value, int, Pack) { return value; });
  if (multiplicative) {
    return use([=](Vec value, int i, Pack p) { return value * (1 + scale * noise(i, p)); });
  }
  if (scale == 1) return use([=](Vec value, int i, Pack p) { return value + noise(i, p); });
  return use([=](Vec value, int i, Pack p) { return value + scale * noise(i, p); });
}

// Returns the lanes that are not finite.
[[gnu::flatten]] inline LaneSet add_value_noise(Row exact, Draws noise, double scale,
                                                bool multiplicative, Row noisy, LaneSet lanes) {
  return with_noise(noise, scale, multiplicative, [=](auto perturb) {
    return sum_over_rows(
        1, lanes_spanned(lanes), [=](int, Pack p) { return perturb(exact[p], 0, p); },
        [=](Pack p, Vec value) { noisy[p] = value; });
  });
}

}  // namespace MONRO_LANES
}  // namespace monro
