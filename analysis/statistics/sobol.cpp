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

constexpr std::size_t most_blocks = 256, least_blocks = 16, most_block_sums = 1 << 22;

std::size_t rows_of(const Factorial& grid) {
  std::size_t rows = 0;
  for (const std::size_t row : grid.rows)
    if (row != Factorial::vacant) rows = std::max(rows, row + 1);
  return rows;
}

// Of one value for each row. `forms` holds the variances behind the first-order and total index of
// each factor in turn, then the mean square, then the squared mean.
struct Decomposition {
  std::vector<double> forms;
  std::vector<double> effects;  // of every level, factor by factor

  Decomposition() = default;
  Decomposition(const Factorial& grid, const std::vector<double>& by_row) {
    double size = 0, sum = 0, squares = 0;
    for (const std::size_t row : grid.rows) {
      if (row == Factorial::vacant) continue;
      ++size;
      sum += by_row[row];
      squares += by_row[row] * by_row[row];
    }
    const double mean = sum / size;
    std::size_t stride = grid.rows.size();
    for (const std::size_t levels : grid.levels) {
      stride /= levels;
      add_factor(grid, by_row, levels, stride, mean, size);
    }
    forms.insert(forms.end(), {squares / size, mean * mean});
  }

  void add_factor(const Factorial& grid, const std::vector<double>& by_row, std::size_t levels,
                  std::size_t stride, double mean, double size) {
    std::vector<double> sums(levels), counts(levels);
    double along_lines = 0;  // on a line only this factor changes
    for (std::size_t slab = 0; slab < grid.rows.size(); slab += levels * stride) {
      for (std::size_t start = slab; start < slab + stride; ++start) {
        const auto on_line = [&](const auto& visit) {
          for (std::size_t level = 0; level < levels; ++level)
            if (const std::size_t row = grid.rows[start + level * stride]; row != Factorial::vacant)
              visit(level, by_row[row]);
        };
        double line_sum = 0, line_size = 0;
        on_line([&](std::size_t level, double value) {
          line_sum += value;
          ++line_size;
          sums[level] += value;
          ++counts[level];
        });
        const double line_mean = line_sum / line_size;
        on_line([&](std::size_t, double value) {
          along_lines += (value - line_mean) * (value - line_mean);
        });
      }
    }
    double between_levels = 0;
    for (std::size_t level = 0; level < levels; ++level) {
      effects.push_back(sums[level] / counts[level] - mean);
      if (counts[level] > 0) between_levels += counts[level] * effects.back() * effects.back();
    }
    forms.insert(forms.end(), {between_levels / size, along_lines / size});
  }

  double variance() const { return forms.end()[-2] - forms.back(); }
};

class BlockedGrid {
 public:
  BlockedGrid(const Factorial& grid,
              const std::function<std::vector<double>(std::size_t)>& values_of,
              std::size_t replications)
      : grid_(grid),
        rows_(rows_of(grid)),
        blocks_(
            std::min(replications, std::clamp(most_block_sums / rows_, least_blocks, most_blocks))),
        sizes_(blocks_),
        squares_(blocks_),
        sums_(rows_ * blocks_),
        of_blocks_(blocks_) {
    std::vector<double> weights(rows_);
    const double points = grid.rows.size() - std::ranges::count(grid.rows, Factorial::vacant);
    for (const std::size_t row : grid.rows)
      if (row != Factorial::vacant) weights[row] += 1 / points;
    for (std::size_t run = 0; run < replications; ++run) ++sizes_[run % blocks_];
    double centre = not_a_number;  // any that is near the values keeps the squares from cancelling
    for (std::size_t row = 0; row < rows_; ++row) {
      if (weights[row] == 0) continue;
      const std::vector<double> values = values_of(row);
      if (std::isnan(centre)) centre = moments_of(values).mean;
      for (std::size_t run = 0; run < replications; ++run) {
        const double value = values[run] - centre;
        sums_[row * blocks_ + run % blocks_] += value;
        squares_[run % blocks_] += weights[row] * value * value;
      }
    }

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

// `index(i)` gives the two indices of each factor in turn, then the noise.
template <class Index, class Effect>
SobolIndices gather_indices(const Factorial& grid, const Index& index, const Effect& effect) {
  SobolIndices result{.noise = index(2 * grid.levels.size())};
  std::size_t next_level = 0;
  for (std::size_t factor = 0; factor < grid.levels.size(); ++factor) {
    result.first_order.push_back(index(2 * factor));
    result.total.push_back(index(2 * factor + 1));
    auto& effects = result.effects.emplace_back();
    while (effects.size() < grid.levels[factor]) effects.push_back(effect(next_level++));
  }
  return result;
}

}  // namespace

SobolIndices sobol_indices(const Factorial& grid,
                           const std::function<std::vector<double>(std::size_t)>& values_of,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence) {
  const BlockedGrid blocked(grid, values_of, replications);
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
  return gather_indices(grid, estimate,
                        [&](std::size_t level) { return blocked.effect(level, confidence); });
}

// A form of the estimates is too large by that of their errors, which the draws show. A form of a
// draw is too large by twice that.
SobolIndices sobol_indices_of_statistic(const Factorial& grid, const std::vector<double>& estimates,
                                        const std::vector<std::vector<double>>& draws,
                                        double percentile_score) {
  std::vector<Decomposition> drawn(draws.size()), errors(draws.size());
  tbb::parallel_for(std::size_t{0}, draws.size(), [&](std::size_t b) {
    drawn[b] = {grid, draws[b]};
    std::vector<double> error = draws[b];
    std::ranges::transform(error, estimates, error.begin(), std::minus{});
    errors[b] = {grid, error};
  });
  const auto over_draws = [&](const auto& value) {
    Resampled all(draws.size());
    for (std::size_t b = 0; b < draws.size(); ++b) all[b] = value(b);
    return all;
  };
  const auto with_interval = [&](double value, const Resampled& all) {
    if (std::isnan(value) || percentile_score == infinity) return Estimate{value};
    return Estimate{value,
                    {std::min(value, lower_percentile(all, percentile_score)),
                     std::max(value, upper_percentile(all, percentile_score))}};
  };
  const Decomposition whole(grid, estimates);
  const double noise =
      moments_of(over_draws([&](std::size_t b) { return errors[b].variance(); })).mean;
  const auto index = [&](std::size_t i) {
    const bool of_noise = i == 2 * grid.levels.size();
    const double excess =
        moments_of(over_draws([&](std::size_t b) { return errors[b].forms[i]; })).mean;
    const auto share = [&](const Decomposition& of, double times) {
      return (of_noise ? noise : of.forms[i] - times * excess) /
             (of.variance() - (times - 1) * noise);
    };
    Estimate found =
        with_interval(share(whole, 1), over_draws([&](std::size_t b) {
                        return drawn[b].variance() > noise ? share(drawn[b], 2) : of_noise;
                      }));
    for (double* part : {&found.value, &found.interval.low, &found.interval.high})
      *part = std::clamp(*part, 0.0, 1.0);
    return found;
  };
  return gather_indices(grid, index, [&](std::size_t level) {
    return with_interval(whole.effects[level],
                         over_draws([&](std::size_t b) { return drawn[b].effects[level]; }));
  });
}

}  // namespace monro
