// The random numbers that a solver asks for itself. Every live run takes the same count.
#pragma once

#include "engine/runs/draw_reader.hpp"

namespace monro {
inline namespace MONRO_LANES {

inline void take_draws(DrawReader& reader, Packs packs, LaneSet live, Rows draws) {
  if (live == 0) return;
  const Draws next = reader.peek(draws.size(), live);
  reader.advance(draws.size(), live, live);
  for (const Pack p : packs) {
    for (int i = 0; i < draws.size(); ++i) draws[i][p] = next(i, p);
  }
}

// The signs are the leading binary digits of uniform draws, 32 from each: 1 gives +1.
inline void take_signs(DrawReader& uniform, Packs packs, LaneSet live, Rows draws) {
  constexpr int signs_per_draw = 32;
  if (live == 0) return;
  const int count = (draws.size() + signs_per_draw - 1) / signs_per_draw;
  const Draws uniforms = uniform.peek(count, live);
  uniform.advance(count, live, live);
  for (int j = 0; j < count; ++j) {
    const int end = std::min(draws.size(), (j + 1) * signs_per_draw);
    for (const Pack p : packs) {
      // In 1 + u, the digits of u are those of the significand.
      RawWords digits = reinterpret_cast<RawWords>((uniforms(j, p) + (1 - 0x1p-53)).raw) << 12;
      for (int i = j * signs_per_draw; i < end; ++i, digits <<= 1) {
        const auto minus_one = reinterpret_cast<RawWords>(Vec(-1.0).raw);
        draws[i][p] = reinterpret_cast<RawVec>(minus_one ^ (digits & std::uint64_t{1} << 63));
      }
    }
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
