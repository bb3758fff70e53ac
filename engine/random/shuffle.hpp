// A random permutation of 0 to size - 1 that needs no table: a Feistel network on the cells of a
// square, applied again while the result lies outside. Its round functions are outputs of
// SplitMix64.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <type_traits>

#include "engine/lanes/vec.hpp"
#include "engine/random/stream.hpp"

namespace monro {
inline namespace MONRO_LANES {

// Of two numbers below 2^32.
inline std::uint64_t short_product(std::uint64_t a, std::uint32_t b) { return a * b; }
inline RawWords short_product(RawWords a, std::uint32_t b) {
  const RawWords each = RawWords{} + b;
#if defined(MONRO_TARGET_avx512)
  return reinterpret_cast<RawWords>(
      _mm512_maskz_mul_epu32(0xff, reinterpret_cast<__m512i>(a), reinterpret_cast<__m512i>(each)));
#elif defined(MONRO_TARGET_avx2)
  return reinterpret_cast<RawWords>(
      _mm256_mul_epu32(reinterpret_cast<__m256i>(a), reinterpret_cast<__m256i>(each)));
#else
  return a * each;
#endif
}

class Shuffle {
 public:
  static constexpr int most_at_once = 256;

  explicit Shuffle(std::int64_t size)
      : size_(size), side_(static_cast<std::uint32_t>(std::ceil(std::sqrt(size)))) {
    // Two rounds cut the dependence between two members by a factor of about `side_`.
    const int bits = std::max(1, static_cast<int>(std::bit_width(side_)) - 1);
    rounds_ = 2 * std::max(3, 18 / bits);
  }

  // Members first to first + count - 1 of the permutations of `width` seeds: member first + i of
  // seed j goes to members[i * stride + j]. count * width is at most most_at_once.
  void fill(const std::uint64_t* seeds, int width, std::uint64_t first, int count,
            std::uint64_t* members, int stride) const {
    std::uint64_t seed[most_at_once + vec_width], row[most_at_once + vec_width],
        column[most_at_once + vec_width];
    std::uint64_t next_row = first / side_, next_column = first % side_;
    for (int i = 0, k = 0; i < count; ++i) {
      for (int j = 0; j < width; ++j, ++k) {
        seed[k] = seeds[j];
        row[k] = next_row;
        column[k] = next_column;
      }
      if (++next_column < side_) continue;
      next_column = 0;
      ++next_row;
    }
    for (std::uint64_t* padded : {seed, row, column})
      std::fill_n(padded + count * width, vec_width, 0);

    // SSE2 has no multiplication that would gain.
    permute<std::conditional_t<(vec_width > 2), RawWords, std::uint64_t>>(seed, row, column,
                                                                          count * width);
    for (int i = 0, k = 0; i < count; ++i) {
      for (int j = 0; j < width; ++j, ++k) {
        while (row[k] * side_ + column[k] >= size_)
          permute<std::uint64_t>(seed + k, row + k, column + k, 1);
        members[i * stride + j] = row[k] * side_ + column[k];
      }
    }
  }

 private:
  // Round by round, since the rounds of one cell are a single long chain.
  template <class Words>
  void permute(const std::uint64_t* seeds, std::uint64_t* rows, std::uint64_t* columns,
               int count) const {
    constexpr int step = std::is_same_v<Words, RawWords> ? vec_width : 1;
    const auto load = [](const std::uint64_t* from) {
      Words words;
      std::memcpy(&words, from, sizeof words);
      return words;
    };
    const std::uint32_t side = side_;
    // Each round's new column takes the place of its row, and their number is even.
    for (int round = 0; round < rounds_; ++round, std::swap(rows, columns)) {
      const std::uint64_t start = splitmix_increment * side * round;
      for (int k = 0; k < count; k += step) {
        const Words column = load(columns + k);
        const Words scaled = short_product(column, splitmix_increment & 0xffffffff) +
                             (short_product(column, splitmix_increment >> 32) << 32);
        const Words hash = mix_each(load(seeds + k) + start + scaled);
        const Words beyond = load(rows + k) + (short_product(hash >> 32, side) >> 32) - side;
        const Words shifted = beyond + (-(beyond >> 63) & side);  // modulo side
        std::memcpy(rows + k, &shifted, sizeof shifted);
      }
    }
  }

  std::uint64_t size_;
  std::uint32_t side_;  // of the least square that holds them all
  int rounds_;
};

}  // namespace MONRO_LANES
}  // namespace monro
