// Moving numbers between lanes.
#pragma once

#include <array>
#include <utility>

#include "engine/lanes/vec.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Stores the masked lanes side by side and counts them. It may write a whole vector.
inline int store_selected(Mask mask, RawWords a, std::uint64_t* to) {
  const std::uint64_t bits = mask.bits();
#if defined(MONRO_TARGET_avx512)
  _mm512_storeu_si512(to, _mm512_maskz_compress_epi64(mask.raw, reinterpret_cast<__m512i>(a)));
  return __builtin_popcountll(bits);
#elif defined(MONRO_TARGET_avx2)
  // For each mask, where the halves of its lanes come from.
  alignas(32) static constexpr auto sources = [] {
    std::array<std::array<int, 8>, 16> table{};
    for (int set = 0; set < 16; ++set) {
      for (int half = 0, next = 0; half < 8; ++half) {
        if ((set >> half / 2 & 1) != 0) table[set][next++] = half;
      }
    }
    return table;
  }();
  const __m256i order = _mm256_load_si256(reinterpret_cast<const __m256i*>(&sources[bits]));
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(to),
                      _mm256_permutevar8x32_epi32(reinterpret_cast<__m256i>(a), order));
  return __builtin_popcountll(bits);
#else
  to[0] = a[0];
  to[bits & 1] = a[1];
  return static_cast<int>((bits & 1) + (bits >> 1));
#endif
}

// Lane i of a, or lane i - vec_width of b, for each i.
template <int... i>
Vec pick_lanes(Vec a, Vec b) {
#ifdef __clang__
  return __builtin_shufflevector(a.raw, b.raw, i...);
#else
  return __builtin_shuffle(a.raw, b.raw, RawWords{i...});
#endif
}

// Swaps the two blocks off the diagonal in each square of twice this size, and then in larger ones.
template <int size = 1>
[[gnu::always_inline]] inline void transpose(std::array<Vec, vec_width>& rows) {
  if constexpr (size < vec_width) {
    [&]<int... i>(std::integer_sequence<int, i...>) {
#pragma GCC unroll 8
      for (int row = 0; row < vec_width; ++row) {
        if ((row & size) != 0) continue;
        const Vec a = rows[row], b = rows[row + size];
        rows[row] = pick_lanes<((i & size) != 0 ? vec_width + i - size : i)...>(a, b);
        rows[row + size] = pick_lanes<((i & size) != 0 ? vec_width + i : i + size)...>(a, b);
      }
    }
    (std::make_integer_sequence<int, vec_width>());
    transpose<2 * size>(rows);
  }
}

}  // namespace MONRO_LANES
}  // namespace monro
