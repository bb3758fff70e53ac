#include "engine/kernels/stream_bank.hpp"

#include <algorithm>

namespace monro {
inline namespace MONRO_LANES {

void StreamBank::place(int lane, int run, std::uint64_t position) {
  StreamKey key = first_;
  key.replication += run;
  RandomStream stream(key);
  stream.seek(position);
  for (std::size_t i = 0; i < stream.state().size(); ++i) state_[i][lane] = stream.state()[i];
}

void StreamBank::next_one_by_one(LaneSet lanes, std::uint64_t* words, int count) {
  const int stride = stride_for(lanes);
  if (lanes != first_lanes(stride)) std::fill_n(words, count * stride, std::uint64_t{1} << 63);
  for (const int lane : EachLane{lanes}) {
    StreamState state{state_[0][lane], state_[1][lane], state_[2][lane], state_[3][lane]};
    next_words(first_.generator, state, words + lane, count, stride);
    for (std::size_t i = 0; i < state.size(); ++i) state_[i][lane] = state[i];
  }
}

#ifndef MONRO_TARGET_avx512

void StreamBank::next(LaneSet lanes, std::uint64_t* words, int count) {
  next_one_by_one(lanes, words, count);
}

#else

// Eight steps of pcg64 side by side, which on narrower vectors is no faster than pcg-cpp's one. The
// contract tests hold the two to the same bits.
void StreamBank::next(LaneSet lanes, std::uint64_t* words, int count) {
  if (first_.generator != Generator::pcg64) return next_one_by_one(lanes, words, count);

  const auto raw = [](RawWords a) { return reinterpret_cast<__m512i>(a); };
  const auto load = [](const std::uint64_t* from) {
    return reinterpret_cast<RawWords>(_mm512_load_si512(from));
  };
  // Of the low 32 bits of each.
  const auto times = [&](RawWords a, std::uint64_t b) {
    return reinterpret_cast<RawWords>(_mm512_maskz_mul_epu32(0xff, raw(a), raw(b + RawWords{})));
  };
  const auto swap_halves = [&](RawWords a) {
    return reinterpret_cast<RawWords>(_mm512_maskz_shuffle_epi32(0xffff, raw(a), _MM_PERM_CDAB));
  };
  // The multiplier in 32-bit digits, least first, as the state's are s0 to s3.
  constexpr std::uint64_t m0 = 0x9fccf645, m1 = 0x4385df64, m2 = 0x1fc65da4, m3 = 0x2360ed05;

  const int stride = stride_for(lanes);
  for (int j = 0; j < count; ++j, words += stride) {
    for (int i = 0; i < stride; i += vec_width) {
      const RawWords s0 = load(state_[1] + i), s1 = swap_halves(s0);
      const RawWords s2 = load(state_[0] + i), s3 = swap_halves(s2);
      const RawWords digit0 = times(s0, m0);
      const RawWords partial1 = times(s1, m0) + (digit0 >> 32);
      const RawWords digit1 = times(s0, m1) + (partial1 & 0xffffffff);
      const RawWords digit2 =
          times(s1, m1) + times(s0, m2) + times(s2, m0) + (partial1 >> 32) + (digit1 >> 32);
      const RawWords digit3 = times(s0, m3) + times(s1, m2) + times(s2, m1) + times(s3, m0);
      const auto product_low = reinterpret_cast<RawWords>(
          _mm512_mask_shuffle_epi32(raw(digit0), 0xaaaa, raw(digit1), _MM_PERM_CDAB));

      const RawWords low = product_low + load(state_[3] + i);
      RawWords high = digit2 + (digit3 << 32) + load(state_[2] + i);
      high = low < product_low ? high + 1 : high;
      const auto moving = static_cast<__mmask8>(lanes >> i);
      _mm512_mask_store_epi64(state_[0] + i, moving, raw(high));
      _mm512_mask_store_epi64(state_[1] + i, moving, raw(low));
      _mm512_store_si512(words + i,
                         _mm512_maskz_rorv_epi64(0xff, raw(high ^ low), raw(high >> 58)));
    }
  }
}

#endif

}  // namespace MONRO_LANES
}  // namespace monro
