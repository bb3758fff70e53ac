#include "engine/random/stream_bank.hpp"

#include <algorithm>
#include <utility>

#include "engine/lanes/simd.hpp"
#include "engine/lanes/unroll.hpp"
#include "engine/random/wide_words.hpp"

namespace monro {
inline namespace MONRO_LANES {

void StreamBank::place(int lane, int run, std::uint64_t position) {
  StreamKey key = first_;
  key.replication += run;
  RandomStream stream(key);
  stream.seek(position);
  have_blocks_ = 0;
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

#if defined(MONRO_TARGET_avx2) || defined(MONRO_TARGET_avx512)

// Philox4x64-10 (Salmon et al., 2011), for the counter of the word that is `ahead` of each
// position. The tests hold it to Random123's bits.
[[gnu::flatten]] void StreamBank::make_philox_blocks(int stride, std::uint64_t ahead) {
  in_groups(stride, [&]<std::size_t Count>(int first) {
    const auto column = [&](int i, int v) { return load_words(&state_[i][first + v * vec_width]); };
    std::array<std::array<RawWords, 4>, Count> blocks;
    unrolled<Count>([&](int v) { blocks[v] = {(column(2, v) + ahead) >> 2}; });
    const auto take_round = [&](std::uint64_t round) {
      unrolled<Count>([&](int v) {
        std::array<RawWords, 4>& block = blocks[v];
        const Wide left = whole_product(block[0], 0xd2e7470ee14c6c93);
        const Wide right = whole_product(block[2], 0xca5a826395121157);
        block = {block[1] ^ (column(0, v) + round * 0x9e3779b97f4a7c15) ^ right.high, right.low,
                 block[3] ^ (column(1, v) + round * 0xbb67ae8584caa73b) ^ left.high, left.low};
      });
    };
    take_round(0);  // apart, since most of its words are 0
    for (int round = 1; round < 10; ++round) take_round(round);
    unrolled<4>([&](int i) {
      unrolled<Count>(
          [&](int v) { reinterpret_cast<RawWords*>(blocks_[i] + first)[v] = blocks[v][i]; });
    });
  });
}

// Word i is entry i mod 4 of the block with counter i / 4, so streams that go together must agree
// in i mod 4.
void StreamBank::next_of_philox(LaneSet lanes, std::uint64_t* words, int count) {
  const int stride = stride_for(lanes);
  std::uint64_t* const positions = state_[2];
  const std::uint64_t first = positions[std::countr_zero(lanes) % batch_capacity];
  const auto where_moving = [=](Pack p, RawWords words) {
    const Vec bits = reinterpret_cast<RawVec>(words);
    return reinterpret_cast<RawWords>(select(p.mask(lanes), bits, 0.0).raw);
  };
  RawWords differences{};
  for (const Pack p : Packs{stride})
    differences |= where_moving(p, load_words(positions + p.first) ^ first);
  bool together = 2 * std::popcount(lanes) > stride;
  for (int i = 0; i < vec_width; ++i) together = together && differences[i] % 4 == 0;
  const bool has_blocks = (lanes & ~std::exchange(have_blocks_, 0)) == 0;
  if (!together) return next_one_by_one(lanes, words, count);

  for (int row = 0; row < count; ++row, words += stride) {
    const std::uint64_t entry = (first + row) % 4;
    if (entry == 0 || (row == 0 && !has_blocks)) make_philox_blocks(stride, row);
    for_each_pack(stride, [&](Pack p) {
      *reinterpret_cast<RawWords*>(words + p.first) = load_words(blocks_[entry] + p.first);
    });
    have_blocks_ = lanes;
  }
  for (const Pack p : Packs{stride}) {
    *reinterpret_cast<RawWords*>(positions + p.first) +=
        where_moving(p, static_cast<std::uint64_t>(count) + RawWords{});
  }
}

#endif

// pcg64 on a vector of streams. The tests hold all its forms to the bits of pcg-cpp's.
[[maybe_unused]] constexpr std::uint64_t multiplier_high = 0x2360ed051fc65da4,
                                         multiplier_low = 0x4385df649fccf645;

#if defined(MONRO_TARGET_avx2)

namespace {

using Halves = std::uint32_t __attribute__((vector_size(32)));

// state = state * multiplier + increment in 32-bit digits, least first. No sum of a product and two
// digits overflows. The top digit needs only the low halves of its four products.
[[gnu::always_inline]] inline RawWords step(RawWords& high, RawWords& low, RawWords add_high,
                                            RawWords add_low) {
  const auto crosswise = [](RawWords a, std::uint64_t b) {
    return reinterpret_cast<Halves>(a) * reinterpret_cast<Halves>(std::rotl(b, 32) + RawWords{});
  };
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
  if (first_.generator == Generator::philox) return next_of_philox(lanes, words, count);
  const int stride = stride_for(lanes);
  if (2 * std::popcount(lanes) <= stride) return next_one_by_one(lanes, words, count);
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
  if (first_.generator == Generator::philox) return next_of_philox(lanes, words, count);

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
