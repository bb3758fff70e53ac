// Each variance in an index is a quadratic form Q of the cells' true means. Q of the sample means
// is too large by the noise in them, so the products of a replication with itself are left out:
//
//   Q(mean) ~ (Q(y_1 + ... + y_R) - Q(y_1) - ... - Q(y_R)) / (R^2 - R)
//
// That has no bias, whether or not cells share their noise. The bootstrap resamples whole
// replications, which keeps what they share. Many replications are summed into blocks first.
#include "analysis/statistics/sobol.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/random/stream.hpp"

namespace monro {
namespace {

constexpr std::size_t most_blocks = 256;

// Of one value for each row. `forms` holds the variances behind the first-order and total index of
// each factor in turn, then the mean square, then the squared mean.
struct Decomposition {
  std::vector<double> forms;
  std::vector<double> effects;  // of every level, factor by factor

  Decomposition() = default;
  Decomposition(const Factorial& grid, const std::vector<double>& by_row) {
    const auto size = static_cast<double>(grid.rows.size());
    double sum = 0, squares = 0;
    for (const std::size_t row : grid.rows) {
      sum += by_row[row];
      squares += by_row[row] * by_row[row];
    }
    const double mean = sum / size;
    std::size_t stride = grid.rows.size();
    for (const std::size_t levels : grid.levels) {
      stride /= levels;
      add_factor(grid, by_row, levels, stride, mean);
    }
    forms.insert(forms.end(), {squares / size, mean * mean});
  }

  void add_factor(const Factorial& grid, const std::vector<double>& by_row, std::size_t levels,
                  std::size_t stride, double mean) {
    const auto size = static_cast<double>(grid.rows.size());
    std::vector<double> sums(levels);
    double along_lines = 0;  // on a line only this factor changes
    for (std::size_t slab = 0; slab < grid.rows.size(); slab += levels * stride) {
      for (std::size_t start = slab; start < slab + stride; ++start) {
        const auto at = [&](std::size_t level) {
          return by_row[grid.rows[start + level * stride]];
        };
        double line_sum = 0;
        for (std::size_t level = 0; level < levels; ++level) line_sum += at(level);
        const double line_mean = line_sum / levels;
        for (std::size_t level = 0; level < levels; ++level) {
          sums[level] += at(level);
          along_lines += (at(level) - line_mean) * (at(level) - line_mean);
        }
      }
    }
    double between_levels = 0;
    for (const double sum : sums) {
      effects.push_back(sum * levels / size - mean);
      between_levels += effects.back() * effects.back();
    }
    forms.insert(forms.end(), {between_levels / levels, along_lines / size});
  }
};

class BlockedGrid {
 public:
  BlockedGrid(const Factorial& grid, std::vector<double> values, std::size_t replications)
      : grid_(grid),
        rows_(values.size() / replications),
        blocks_(std::min(replications, most_blocks)),
        sizes_(blocks_),
        squares_(blocks_),
        of_blocks_(blocks_) {
    std::vector<double> weights(rows_), row_sums(blocks_);
    for (const std::size_t row : grid.rows) weights[row] += 1.0 / grid.rows.size();
    for (std::size_t run = 0; run < replications; ++run) ++sizes_[run % blocks_];
    const double centre = moments_of(values).mean;
    for (std::size_t row = 0; row < rows_; ++row) {
      std::ranges::fill(row_sums, 0);
      for (std::size_t run = 0; run < replications; ++run) {
        const double value = values[row * replications + run] - centre;
        row_sums[run % blocks_] += value;
        squares_[run % blocks_] += weights[row] * value * value;
      }
      std::ranges::copy(row_sums, values.begin() + row * blocks_);
    }
    sums_ = std::move(values);

    tbb::parallel_for(std::size_t{0}, blocks_, [&](std::size_t block) {
      std::vector<double> by_row(rows_);
      for (std::size_t row = 0; row < rows_; ++row) by_row[row] = sums_[row * blocks_ + block];
      of_blocks_[block] = {grid_, by_row};
    });
  }

  std::size_t blocks() const { return blocks_; }

  // The two indices of each factor in turn, then the noise, with block b taken copies[b] times.
  std::vector<double> indices(const std::vector<double>& copies) const {
    std::vector<double> by_row(rows_);
    for (std::size_t row = 0; row < rows_; ++row)
      by_row[row] = std::transform_reduce(copies.begin(), copies.end(), &sums_[row * blocks_], 0.0);
    std::vector<double> forms = Decomposition(grid_, by_row).forms;

    double runs = 0, own_products = 0, squares = 0;
    for (std::size_t b = 0; b < blocks_; ++b) {
      runs += copies[b] * sizes_[b];
      squares += copies[b] * squares_[b];
      if (blocks_ == 1) continue;  // one replication cannot be told from its noise
      own_products += copies[b] * sizes_[b] * copies[b] * sizes_[b];
      for (std::size_t i = 0; i < forms.size(); ++i)
        forms[i] -= copies[b] * copies[b] * of_blocks_[b].forms[i];
    }
    for (double& form : forms) form /= runs * runs - own_products;

    const double variance = squares / runs - forms.back();
    forms.pop_back();
    forms.back() = blocks_ == 1 ? not_a_number : squares / runs - forms.back();
    for (double& form : forms) form = std::clamp(form / variance, 0.0, 1.0);
    return forms;
  }

  // Student's interval, from the spread of the blocks.
  Estimate effect(std::size_t level, const Confidence& confidence) const {
    double sum = 0, runs = 0, squares = 0;
    for (std::size_t b = 0; b < blocks_; ++b) {
      sum += of_blocks_[b].effects[level];
      runs += sizes_[b];
    }
    const double effect = sum / runs;
    for (std::size_t b = 0; b < blocks_; ++b) {
      const double residual = of_blocks_[b].effects[level] - sizes_[b] * effect;
      squares += residual * residual;
    }
    const double half =
        confidence.t(blocks_ - 1.0) * std::sqrt(squares * blocks_ / (blocks_ - 1.0)) / runs;
    return {effect, {effect - half, effect + half}};
  }

 private:
  const Factorial& grid_;
  std::size_t rows_, blocks_;
  std::vector<double> sizes_, squares_;  // by block
  std::vector<double> sums_;             // by row and block
  std::vector<Decomposition> of_blocks_;
};

// Percentiles, moved outward to where Student's interval would end: plain ones are too narrow for
// few replications.
Interval bootstrap_interval(std::vector<double> draws, double blocks,
                            const Confidence& confidence) {
  std::erase_if(draws, [](double draw) { return std::isnan(draw); });
  if (blocks < 3) return {};
  const double reach = std::sqrt(blocks / (blocks - 1)) * confidence.t(blocks - 1);
  const double tail = std::erfc(reach / std::sqrt(2.0)) / 2;
  return {quantile_of(draws, tail), quantile_of(draws, 1 - tail)};
}

}  // namespace

SobolIndices sobol_indices(const Factorial& grid, std::vector<double> values,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence) {
  const BlockedGrid blocked(grid, std::move(values), replications);
  const std::size_t blocks = blocked.blocks();
  const std::vector<double> indices = blocked.indices(std::vector<double>(blocks, 1));

  std::vector<std::vector<double>> draws(indices.size(), std::vector<double>(resamples));
  tbb::parallel_for(std::int64_t{0}, resamples, [&](std::int64_t resample) {
    RandomStream stream({.replication = static_cast<std::uint64_t>(resample)});
    std::vector<double> copies(blocks);
    for (std::size_t i = 0; i < blocks; ++i) ++copies[stream.word() % blocks];
    const std::vector<double> drawn = blocked.indices(copies);
    for (std::size_t i = 0; i < drawn.size(); ++i) draws[i][resample] = drawn[i];
  });
  const auto estimate = [&](std::size_t i) {
    return Estimate{indices[i], bootstrap_interval(draws[i], blocks, confidence)};
  };

  SobolIndices result{.noise = estimate(indices.size() - 1)};
  std::size_t next_level = 0;
  for (std::size_t factor = 0; factor < grid.levels.size(); ++factor) {
    result.first_order.push_back(estimate(2 * factor));
    result.total.push_back(estimate(2 * factor + 1));
    auto& effects = result.effects.emplace_back();
    while (effects.size() < grid.levels[factor])
      effects.push_back(blocked.effect(next_level++, confidence));
  }
  return result;
}

}  // namespace monro
