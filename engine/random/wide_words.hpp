// Arithmetic in 32-bit digits on vectors of words, for the generators.
#pragma once

#include "engine/lanes/vec.hpp"

#if defined(MONRO_TARGET_avx2) || defined(MONRO_TARGET_avx512)

namespace monro {
inline namespace MONRO_LANES {

// `times` multiplies the low 32 bits of each, and `join` takes a half from each.
#if defined(MONRO_TARGET_avx512)
inline __m512i raw(RawWords a) { return reinterpret_cast<__m512i>(a); }
inline RawWords words_of(auto a) { return reinterpret_cast<RawWords>(a); }
inline RawWords times(RawWords a, std::uint64_t b) {
  return words_of(_mm512_maskz_mul_epu32(0xff, raw(a), raw(b + RawWords{})));
}
inline RawWords swap_halves(RawWords a) {
  return words_of(_mm512_maskz_shuffle_epi32(0xffff, raw(a), _MM_PERM_CDAB));
}
inline RawWords join(RawWords low_half, RawWords high_half) {
  return words_of(_mm512_mask_blend_epi32(0xaaaa, raw(low_half), raw(high_half)));
}
#else
inline __m256i raw(RawWords a) { return reinterpret_cast<__m256i>(a); }
inline RawWords words_of(auto a) { return reinterpret_cast<RawWords>(a); }
inline RawWords times(RawWords a, std::uint64_t b) {
  return words_of(_mm256_mul_epu32(raw(a), raw(b + RawWords{})));
}
inline RawWords swap_halves(RawWords a) { return words_of(_mm256_shuffle_epi32(raw(a), 0xb1)); }
inline RawWords join(RawWords low_half, RawWords high_half) {
  return words_of(_mm256_blend_epi32(raw(low_half), raw(high_half), 0xaa));
}
#endif

struct Wide {  // 128 bits in each lane
  RawWords high, low;
};

inline Wide whole_product(RawWords a, std::uint64_t b) {
  const RawWords top = swap_halves(a);
  const RawWords digit0 = times(a, b), partial1 = times(top, b) + (digit0 >> 32);
  const RawWords digit1 = times(a, b >> 32) + join(partial1, RawWords{});
  return {times(top, b >> 32) + (partial1 >> 32) + (digit1 >> 32),
          join(digit0, swap_halves(digit1))};
}

}  // namespace MONRO_LANES
}  // namespace monro

#endif
