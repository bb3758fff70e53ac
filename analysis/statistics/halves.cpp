#include "analysis/statistics/halves.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/random/stream.hpp"

namespace monro {

Halves::Halves(std::size_t replications, std::size_t splits)
    : blocks_(std::min(replications, most_blocks)), members_(2 * splits) {
  RandomStream stream(StreamKey{});
  std::vector<std::size_t> order(blocks_);
  std::iota(order.begin(), order.end(), 0);
  for (std::size_t split = 0; split < splits; ++split) {
    for (std::size_t i = 0; i < blocks_; ++i) {
      std::swap(order[i], order[i + stream.word() % (blocks_ - i)]);
      members_[2 * split + (i + split) % 2].set(order[i]);
    }
  }
}

// Each half starts at the quantile of all runs, and walks down or up to its own.
Resampled Halves::quantiles(std::span<const double> values, double probability) const {
  std::vector<std::pair<double, std::size_t>> sorted;
  sorted.reserve(values.size());
  for (std::size_t run = 0; run < values.size(); ++run)
    sorted.emplace_back(values[run], run % blocks_);
  std::ranges::sort(sorted);
  const auto start = static_cast<std::size_t>(probability * (values.size() - 1));
  std::vector<std::size_t> sizes(blocks_), before_start(blocks_);
  for (std::size_t place = 0; place < sorted.size(); ++place) {
    ++sizes[sorted[place].second];
    before_start[sorted[place].second] += place < start;
  }

  Resampled found;
  found.reserve(size());
  for (const auto& half : members_) {
    std::size_t runs = 0, before = 0, place = start;
    for (std::size_t block = 0; block < blocks_; ++block) {
      runs += half[block] * sizes[block];
      before += half[block] * before_start[block];
    }
    const auto of_rank = [&](std::size_t rank) {
      while (before > rank) before -= half[sorted[--place].second];
      while (before < rank || !half[sorted[place].second]) before += half[sorted[place++].second];
      return sorted[place].first;
    };
    const double position = probability * (runs - 1);
    const auto below = static_cast<std::size_t>(position);
    found.push_back(interpolate_order_statistics(
        of_rank(below), of_rank(std::min(below + 1, runs - 1)), position - below));
  }
  return found;
}

// From the blocks' own moments, since sums about one mean would lose a half that lacks an outlier.
MomentDraws Halves::moments(std::span<const double> values, double stand_in,
                            const Moments& of_all) const {
  MomentDraws found{Resampled(size(), of_all.mean), Resampled(size(), of_all.sd)};
  if (!(of_all.sd > 0)) return found;
  std::vector<Moments> of_blocks;
  std::vector<double> own;
  for (std::size_t block = 0; block < blocks_; ++block) {
    own.clear();
    for (std::size_t run = block; run < values.size(); run += blocks_)
      own.push_back((std::isinf(values[run]) ? stand_in : values[run]) / of_all.sd);
    of_blocks.push_back(moments_of(own));
  }
  for (std::size_t i = 0; i < size(); ++i) {
    double runs = 0, mean = 0, squares = 0;
    for (std::size_t block = 0; block < blocks_; ++block) {
      if (!members_[i][block]) continue;
      const Moments& more = of_blocks[block];
      const double step = more.mean - mean, share = more.count / (runs + more.count);
      squares +=
          runs * share * step * step + (more.count > 1 ? more.variance * (more.count - 1) : 0);
      mean += share * step;
      runs += more.count;
    }
    found.means[i] = of_all.sd * mean;
    found.sds[i] = of_all.sd * std::sqrt(squares / (runs - 1));
  }
  return found;
}

}  // namespace monro
