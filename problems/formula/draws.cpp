#include "problems/formula/draws.hpp"

#include "engine/lanes/simd.hpp"
#include "engine/random/sampler.hpp"

namespace monro::formula {

template <class Target>
void make_draws(std::span<const Distribution> distributions, const std::uint64_t* words, int lanes,
                Rows xi) {
  const int used = whole_vectors(lanes);
  for (int row = 0, rows = 0; row < xi.size(); row += rows) {
    const Distribution& distribution = distributions[row];
    const int each = words_per_sample(distribution);
    // Full rows of one law are drawn in one go, and of a narrow batch only the lanes in use.
    const int stride = each == 1 ? used : batch_capacity;
    rows = 1;
    while (stride == batch_capacity && row + rows < xi.size() &&
           distributions[row + rows] == distribution)
      ++rows;
    samples_from(distribution, words, xi[row].data, rows, stride);
    words += rows * each * batch_capacity;
  }
}

template void make_draws<ThisTarget>(std::span<const Distribution>, const std::uint64_t*, int,
                                     Rows);

}  // namespace monro::formula
