// Turns random words into draws. Each draw takes a fixed number of words, so it can be addressed.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "engine/random/distribution.hpp"
#include "engine/random/stream_bank.hpp"

namespace monro {
inline namespace MONRO_LANES {

inline constexpr int draws_at_once = 16 * batch_capacity;  // few enough for the first-level cache

// (floor(word / 2^12) + 1/2) / 2^52: exact, symmetric about 1/2, and never 0 or 1.
inline Vec unit_interval(RawWords words) {
  const Vec one_to_two = reinterpret_cast<RawVec>(words >> 12 | 0x3ff0000000000000);
  return one_to_two - (1 - 0x1p-53);
}

// `count` is a whole number of vectors.
void normals_from(const std::uint64_t* words, double* draws, std::size_t count);

// A row of samples from each row of words, or two if takes_two_words. Rows are `stride` long,
// which is a whole number of vectors.
void samples_from(const Distribution& distribution, const std::uint64_t* words, double* samples,
                  int rows, int stride);

int words_per_sample(const Distribution& distribution);
std::uint64_t words_per_draw(const Distribution& distribution);

// The next `count` draws of the streams in `lanes`, side by side: draws[j * stride + lane]. The
// stride, which is returned, is the fewest whole vectors that hold those lanes.
int draw(const Distribution& distribution, StreamBank& streams, LaneSet lanes, int count,
         double* draws);

}  // namespace MONRO_LANES

// A draw from each word, for callers outside the kernels.
template <class Target>
std::vector<double> draws_from_words(Law law, std::vector<std::uint64_t> words);

}  // namespace monro
