#include "problems/formula/draws.hpp"

#include "engine/lanes/simd.hpp"
#include "engine/random/sampler.hpp"

namespace monro::formula {

template <class Target>
void make_draws(std::span<const Distribution> distributions, const std::uint64_t* words, Rows xi) {
  for (int row = 0; const Distribution& distribution : distributions) {
    samples_from(distribution, words, xi[row++].data, 1, batch_capacity);
    words += words_per_sample(distribution) * batch_capacity;
  }
}

template void make_draws<ThisTarget>(std::span<const Distribution>, const std::uint64_t*, Rows);

}  // namespace monro::formula
