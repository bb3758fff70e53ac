// Student's and the stable laws. A row of samples comes from two rows of words, u and v. Rows are
// `stride` long, which is a whole number of vectors, and there are at most draws_at_once words.
#pragma once

#include <cstdint>

#include "engine/lanes/vec.hpp"
#include "engine/random/distribution.hpp"

namespace monro {
inline namespace MONRO_LANES {

struct WordPairs {
  const std::uint64_t* words;
  double* samples;
  int rows, stride;
};

void student_t_samples(double df, const WordPairs& pairs);  // scaled to variance 1
void t_samples(double df, const WordPairs& pairs);
void stable_means(double tail, std::int64_t count, const WordPairs& pairs);  // each of `count`

}  // namespace MONRO_LANES
}  // namespace monro
