#include "engine/random/stream_bank.hpp"

#include <algorithm>

#include "engine/lanes/simd.hpp"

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

// pcg64 on a vector of streams. The tests hold all its forms to the bits of pcg-cpp's.
[[maybe_unused]] constexpr std::uint64_t multiplier_high = 0x2360ed051fc65da4,
                                         multiplier_low = 0x4385df649fccf645;

#if defined(MONRO_TARGET_avx2)

namespace {

using Halves = std::uint32_t __attribute__((vector_size(32)));

__m256i raw(RawWords a) { return reinterpret_cast<__m256i>(a); }
RawWords words_of(auto a) { return reinterpret_cast<RawWords>(a); }

// state = state * multiplier + increment in 32-bit digits, least first. No sum of a product and two
// digits overflows. The top digit needs only the low halves of its four products.
[[gnu::always_inline]] inline RawWords step(RawWords& high, RawWords& low, RawWords add_high,
                                            RawWords add_low) {
  const auto times = [](RawWords a, std::uint64_t b) {
    return words_of(_mm256_mul_epu32(raw(a), raw(b + RawWords{})));
  };
  const auto crosswise = [](RawWords a, std::uint64_t b) {
    return reinterpret_cast<Halves>(a) * reinterpret_cast<Halves>(std::rotl(b, 32) + RawWords{});
  };
  const auto join = [](RawWords low_half, RawWords high_half) {
    return words_of(_mm256_blend_epi32(raw(low_half), raw(high_half), 0xaa));
  };
  const auto swap_halves = [](RawWords a) { return words_of(_mm256_shuffle_epi32(raw(a), 0xb1)); };
  constexpr std::uint64_t m0 = multiplier_low, m1 = multiplier_low >> 32;

  const RawWords s1 = swap_halves(low);
  const RawWords digit0 = times(low, m0) + join(add_low, RawWords{});
  const RawWords partial1 = times(s1, m0) + (add_low >> 32) + (digit0 >> 32);
  const RawWords digit1 = times(low, m1) + join(partial1, RawWords{});
  const Halves top = crosswise(low, multiplier_high) + crosswise(high, multiplier_low);
  const Halves digit3 = top + reinterpret_cast<Halves>(swap_halves(words_of(top)));
  high = times(s1, m1) + times(low, multiplier_high) + times(high, m0) + add_high +
         join(RawWords{}, words_of(digit3)) + (partial1 >> 32) + (digit1 >> 32);
  low = join(digit0, swap_halves(digit1));

  const __m256i folded = raw(high ^ low);
  const RawWords turn = high >> 58;
  return words_of(_mm256_srlv_epi64(folded, raw(turn))) |
         words_of(_mm256_sllv_epi64(folded, raw(64 - turn)));
}

}  // namespace

void StreamBank::next(LaneSet lanes, std::uint64_t* words, int count) {
  const int stride = stride_for(lanes);
  if (first_.generator != Generator::pcg64 || 2 * std::popcount(lanes) <= stride) {
    return next_one_by_one(lanes, words, count);
  }
  // Every lane moves, so those that should stay are put back.
  const LaneSet staying = first_lanes(stride) & ~lanes;
  std::uint64_t kept[2][batch_capacity];
  for (const int lane : EachLane{staying}) {
    for (int i = 0; i < 2; ++i) kept[i][lane] = state_[i][lane];
  }
  for (int j = 0; j < count; ++j, words += stride) {
    for (int lane = 0; lane < stride; lane += vec_width) {
      const auto column = [&](int i) -> RawWords& {
        return *reinterpret_cast<RawWords*>(&state_[i][lane]);
      };
      RawWords high = column(0), low = column(1);
      *reinterpret_cast<RawWords*>(words + lane) = step(high, low, column(2), column(3));
      column(0) = high;
      column(1) = low;
    }
  }
  for (const int lane : EachLane{staying}) {
    for (int i = 0; i < 2; ++i) state_[i][lane] = kept[i][lane];
  }
}

#elif defined(MONRO_TARGET_avx512)

namespace {

__m512i raw(RawWords a) { return reinterpret_cast<__m512i>(a); }
RawWords words_of(__m512i a) { return reinterpret_cast<RawWords>(a); }

struct Wide {  // 128 bits in each lane
  RawWords high, low;
};

// Eight lanes of the bank, of which the `moving` ones advance.
struct EightStreams {
  std::uint64_t (*columns)[batch_capacity];
  int first;
  __mmask8 moving;

  RawWords column(int index) const { return load_words(columns[index] + first); }
  Wide state() const { return {column(0), column(1)}; }
  Wide increment() const { return {column(2), column(3)}; }
  void save(Wide state) const {
    _mm512_mask_store_epi64(columns[0] + first, moving, raw(state.high));
    _mm512_mask_store_epi64(columns[1] + first, moving, raw(state.low));
  }
};

void store_output(Wide state, std::uint64_t* words) {
  const __m512i folded = raw(state.high ^ state.low);
  _mm512_store_si512(words, _mm512_maskz_rorv_epi64(0xff, folded, raw(state.high >> 58)));
}

// state = state * multiplier + increment, with the digits s0 to s3 and m0 to m3, least first.
[[gnu::always_inline]] inline void step_in_32_bit_digits(EightStreams streams,
                                                         std::uint64_t* words) {
  // Of the low 32 bits of each.
  const auto times = [](RawWords a, std::uint64_t b) {
    return words_of(_mm512_maskz_mul_epu32(0xff, raw(a), raw(b + RawWords{})));
  };
  const auto swap_halves = [](RawWords a) {
    return words_of(_mm512_maskz_shuffle_epi32(0xffff, raw(a), _MM_PERM_CDAB));
  };
  constexpr std::uint64_t m0 = multiplier_low, m1 = multiplier_low >> 32;
  constexpr std::uint64_t m2 = multiplier_high, m3 = multiplier_high >> 32;

  const RawWords s0 = streams.state().low, s1 = swap_halves(s0);
  const RawWords s2 = streams.state().high, s3 = swap_halves(s2);
  const RawWords digit0 = times(s0, m0);
  const RawWords partial1 = times(s1, m0) + (digit0 >> 32);
  const RawWords digit1 = times(s0, m1) + (partial1 & 0xffffffff);
  const RawWords digit2 =
      times(s1, m1) + times(s0, m2) + times(s2, m0) + (partial1 >> 32) + (digit1 >> 32);
  const RawWords digit3 = times(s0, m3) + times(s1, m2) + times(s2, m1) + times(s3, m0);
  const RawWords product_low =
      words_of(_mm512_mask_shuffle_epi32(raw(digit0), 0xaaaa, raw(digit1), _MM_PERM_CDAB));

  const Wide increment = streams.increment();
  Wide state{digit2 + (digit3 << 32) + increment.high, product_low + increment.low};
  state.high = state.low < product_low ? state.high + 1 : state.high;
  streams.save(state);
  store_output(state, words);
}

// The same in 20 operations for 35, once the numbers are split. The multiply-adds read 52 bits of
// each factor, so the carries above a digit need no clearing.
[[gnu::target("avx512ifma,avx512vbmi2")]] void steps_in_52_bit_digits(const EightStreams& streams,
                                                                      std::uint64_t* words,
                                                                      int count, int stride) {
  struct Digits {
    __m512i low, middle, high;
  };
  const auto split = [](Wide a) {
    constexpr std::uint64_t digit = (std::uint64_t{1} << 52) - 1;
    return Digits{raw(a.low & digit), raw((a.low >> 52 | a.high << 12) & digit), raw(a.high >> 40)};
  };
  const Digits m = split({multiplier_high + RawWords{}, multiplier_low + RawWords{}});
  const Digits increment = split(streams.increment());
  Wide state = streams.state();
  Digits s = split(state);

  for (int j = 0; j < count; ++j, words += stride) {
    const __m512i low = _mm512_madd52lo_epu64(increment.low, s.low, m.low);
    __m512i middle = _mm512_madd52hi_epu64(increment.middle, s.low, m.low);
    middle = _mm512_madd52lo_epu64(middle, s.low, m.middle) + raw(words_of(low) >> 52);
    middle = _mm512_madd52lo_epu64(middle, s.middle, m.low);
    __m512i high = _mm512_madd52hi_epu64(increment.high, s.low, m.middle);
    high = _mm512_madd52lo_epu64(high, s.low, m.high);
    high = _mm512_madd52hi_epu64(high, s.middle, m.low);
    high = _mm512_madd52lo_epu64(high, s.middle, m.middle) + raw(words_of(middle) >> 52);
    s = {low, middle, _mm512_madd52lo_epu64(high, s.high, m.low)};

    state = {words_of(_mm512_shrdi_epi64(raw(words_of(s.middle) << 12), s.high, 24)),
             words_of(_mm512_shrdi_epi64(raw(words_of(s.low) << 12), s.middle, 12))};
    store_output(state, words);
  }
  streams.save(state);
}

}  // namespace

void StreamBank::next(LaneSet lanes, std::uint64_t* words, int count) {
  if (first_.generator != Generator::pcg64) return next_one_by_one(lanes, words, count);

  const int stride = stride_for(lanes);
  const auto eight = [&](int first) {
    return EightStreams{state_, first, static_cast<__mmask8>(lanes >> first)};
  };
  if (count > 2 && has_52_bit_multiply()) {
    for (int i = 0; i < stride; i += vec_width) {
      steps_in_52_bit_digits(eight(i), words + i, count, stride);
    }
    return;
  }
  for (int j = 0; j < count; ++j, words += stride) {
    for (int i = 0; i < stride; i += vec_width) step_in_32_bit_digits(eight(i), words + i);
  }
}

#else

void StreamBank::next(LaneSet lanes, std::uint64_t* words, int count) {
  next_one_by_one(lanes, words, count);
}

#endif

}  // namespace MONRO_LANES
}  // namespace monro
