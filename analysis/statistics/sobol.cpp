// Each variance in an index is a quadratic form Q of the cells' true means. Q of the sample means
// is too large by the noise in them, so the products of a replication with itself are left out:
//
//   Q(mean) ~ (Q(y_1 + ... + y_R) - Q(y_1) - ... - Q(y_R)) / (R^2 - R)
//
// That has no bias, whether or not cells share their noise. The bootstrap resamples whole
// replications, which keeps what they share. Many replications are summed into blocks first.
//
// Q of any other statistic is too large by Q of its sampling error, which has about the law of half
// the difference between its values in two halves of the replications.
//
// The error from a design's points is the jackknife's, over 16 stretches of the Sobol sequence.
// Each stretch is evenly spread in itself, so this credits some of the gain over random points.
#include "analysis/statistics/sobol.hpp"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "analysis/statistics/halves.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "engine/random/stream.hpp"

namespace monro {
namespace {

constexpr std::size_t most_blocks = 256, least_blocks = 16, most_block_sums = 1 << 22;
constexpr std::size_t least_replications = 3, most_stretches = 16;

// The shares, as in Forms::parts, then the noise, and then any effects.
struct Figures {
  std::vector<double> values;
  double variance = 0;

  Figures() = default;
  Figures(const Forms& forms, double of_all, double noise, const std::vector<double>& effects = {})
      : values(forms.parts), variance(of_all) {
    for (double& share : values) share /= variance;
    values.push_back(noise);
    values.insert(values.end(), effects.begin(), effects.end());
  }
};

template <class Make>
auto made_in_parallel(std::size_t count, const Make& make) {
  std::vector<decltype(make(count))> all(count);
  tbb::parallel_for(std::size_t{0}, count, [&](std::size_t i) { all[i] = make(i); });
  return all;
}

Interval around(double value, double reach) { return {value - reach, value + reach}; }

// Percentiles, moved outward to where Student's interval would end: plain ones are too narrow for
// few replications.
Interval bootstrap_interval(std::vector<double> draws, double blocks,
                            const Confidence& confidence) {
  std::erase_if(draws, [](double draw) { return std::isnan(draw); });
  const double reach = std::sqrt(blocks / (blocks - 1)) * confidence.t(blocks - 1);
  const double tail = std::erfc(reach / std::sqrt(2.0)) / 2;
  return {quantile_of(draws, tail), quantile_of(draws, 1 - tail)};
}

class BlockedRuns {
 public:
  BlockedRuns(const Factorial& grid,
              const std::function<std::vector<double>(std::size_t)>& values_of,
              std::size_t replications)
      : grid_(grid), runs_(replications) {
    const std::vector<std::size_t> rows = grid.distinct_rows();
    means_.resize(rows.back() + 1);
    const std::size_t blocks = std::min(
        replications, std::clamp(most_block_sums / means_.size(), least_blocks, most_blocks));
    sizes_.resize(blocks);
    for (std::size_t run = 0; run < replications; ++run) ++sizes_[run % blocks];
    squares_.resize(blocks);
    sums_.resize(blocks, means_);
    mean_squares_ = means_;

    std::vector<double> weights = means_;
    const double places = grid.rows.size() - std::ranges::count(grid.rows, Factorial::vacant);
    for (const std::size_t row : grid.rows)
      if (row != Factorial::vacant) weights[row] += 1 / places;
    double centre = not_a_number;  // any that is near the values keeps the squares from cancelling
    for (const std::size_t row : rows) {
      const std::vector<double> values = values_of(row);
      if (std::isnan(centre)) centre = moments_of(values).mean;
      for (std::size_t run = 0; run < replications; ++run) {
        const double value = values[run] - centre;
        sums_[run % blocks][row] += value;
        squares_[run % blocks] += weights[row] * value * value;
        means_[row] += value;
        mean_squares_[row] += value * value;
      }
      means_[row] /= runs_;
      mean_squares_[row] /= runs_;
    }
  }

  const std::vector<double>& means() const { return means_; }

  // Of the grid, or a part of it.
  Figures figures(const Factorial& part) const {
    return shares(part, forms_of_blocks(part), std::vector<double>(sums_.size(), 1),
                  part.mean(mean_squares_), part.effects(means_));
  }

  std::vector<Interval> intervals_of_shares(std::size_t resamples,
                                            const Confidence& confidence) const {
    const std::size_t blocks = sums_.size();
    const std::vector<Forms> own = forms_of_blocks(grid_);
    std::vector draws(own.front().parts.size() + 1, std::vector<double>(resamples));
    if (resamples == 0 || blocks < least_replications) return std::vector<Interval>(draws.size());
    tbb::parallel_for(std::size_t{0}, resamples, [&](std::size_t resample) {
      RandomStream stream({.replication = resample});
      std::vector<double> copies(blocks);
      for (std::size_t i = 0; i < blocks; ++i) ++copies[stream.word() % blocks];
      const Figures drawn =
          shares(grid_, own, copies, taken(copies, squares_) / taken(copies, sizes_));
      for (std::size_t i = 0; i < draws.size(); ++i) draws[i][resample] = drawn.values[i];
    });
    return made_in_parallel(draws.size(), [&](std::size_t i) {
      return bootstrap_interval(std::move(draws[i]), blocks, confidence);
    });
  }

  // Student's, from the spread of the blocks.
  std::vector<Interval> intervals_of_effects(const Confidence& confidence) const {
    const std::size_t blocks = sums_.size();
    const auto own =
        made_in_parallel(blocks, [&](std::size_t b) { return grid_.effects(sums_[b]); });
    const std::vector<double> effects = grid_.effects(means_);
    std::vector<Interval> intervals;
    for (std::size_t level = 0; level < effects.size(); ++level) {
      double squares = 0;
      for (std::size_t b = 0; b < blocks; ++b) {
        const double residual = own[b][level] - sizes_[b] * effects[level];
        squares += residual * residual;
      }
      const double error = std::sqrt(squares * blocks / (blocks - 1.0)) / runs_;
      intervals.push_back(around(effects[level], confidence.t(blocks - 1.0) * error));
    }
    return intervals;
  }

 private:
  static double taken(const std::vector<double>& copies, const std::vector<double>& by_block) {
    return std::inner_product(copies.begin(), copies.end(), by_block.begin(), 0.0);
  }

  std::vector<Forms> forms_of_blocks(const Factorial& part) const {
    return made_in_parallel(sums_.size(), [&](std::size_t b) { return part.forms(sums_[b]); });
  }

  // With block b taken copies[b] times.
  Figures shares(const Factorial& part, const std::vector<Forms>& own,
                 const std::vector<double>& copies, double mean_square,
                 const std::vector<double>& effects = {}) const {
    const bool alone = sums_.size() == 1;  // one replication cannot be told from its noise
    std::vector<double> by_row(means_.size());
    for (std::size_t b = 0; b < sums_.size(); ++b)
      for (std::size_t row = 0; row < by_row.size() && copies[b] > 0; ++row)
        by_row[row] += copies[b] * sums_[b][row];
    Forms sums = part.forms(by_row);
    double products = taken(copies, sizes_) * taken(copies, sizes_);
    for (std::size_t b = 0; b < sums_.size() && !alone; ++b) {
      sums.add(own[b], -copies[b] * copies[b]);
      products -= copies[b] * sizes_[b] * copies[b] * sizes_[b];
    }
    const Forms forms = Forms{}.add(sums, products > 0 ? 1 / products : not_a_number);
    const double variance = mean_square - forms.squared_mean;
    return {forms, variance, alone ? not_a_number : 1 - forms.variance / variance, effects};
  }

  const Factorial& grid_;
  double runs_;
  std::vector<double> sizes_, squares_;       // by block
  std::vector<double> means_, mean_squares_;  // by row
  std::vector<std::vector<double>> sums_;     // by block and row
};

class HalvedStatistic {
 public:
  HalvedStatistic(const std::vector<double>& estimates,
                  const std::vector<std::vector<double>>& halves)
      : estimates_(estimates), halves_(halves) {}

  std::size_t splits() const { return halves_.size() / 2; }

  // The mean form of the sampling error, by the first splits.
  Forms excess(const Factorial& part, std::size_t splits) const {
    Forms mean;
    for (const Forms& one : made_in_parallel(splits, [&](std::size_t split) {
           std::vector<double> error = halves_[2 * split];
           for (std::size_t row = 0; row < error.size(); ++row)
             error[row] = (error[row] - halves_[2 * split + 1][row]) / 2;
           return part.forms(error);
         }))
      mean.add(one, 1.0 / splits);
    return mean;
  }

  Figures figures(const Factorial& part, const Forms& excess) const {
    Forms forms = part.forms(estimates_);
    const double noise = splits() > 0 ? excess.variance / forms.variance : not_a_number;
    if (splits() > 0) forms.add(excess, -1);
    return {forms, forms.variance, noise, part.effects(estimates_)};
  }

  // A statistic of few runs is itself biased, and of half as many more so. Each interval therefore
  // also reaches as far as the figure that the halves give lies from that of all runs.
  std::vector<Interval> intervals(const Factorial& grid, const Forms& excess, const Figures& whole,
                                  double blocks, const Confidence& confidence) const {
    const auto of_halves = made_in_parallel(halves_.size(), [&](std::size_t half) {
      const Forms forms = grid.forms(halves_[half]);
      Figures sums(forms, 1, 0, grid.effects(halves_[half]));
      sums.variance = forms.variance;
      return sums;
    });
    const double score = confidence.t(std::round(1 / (1 / (blocks - 1) + 1.0 / splits())));
    const std::size_t noise = excess.parts.size();
    std::vector<Interval> all;
    for (std::size_t i = 0; i < whole.values.size(); ++i) {
      const double value = whole.values[i];
      // To first order, a share's error is that of its form less so much of the variance.
      const auto error = [&](double form, double variance) {
        return i < noise ? (form - value * variance) / whole.variance : form - value;
      };
      double bias = 0, squares = 0;
      for (std::size_t half = 0; half < halves_.size(); half += 2) {
        const double first = error(of_halves[half].values[i], of_halves[half].variance);
        const double second = error(of_halves[half + 1].values[i], of_halves[half + 1].variance);
        bias += (first + second) / 2 / splits();
        squares += (first - second) * (first - second) / 4 / splits();
      }
      if (i < noise) bias -= 2 * error(excess.parts[i], excess.variance);
      all.push_back(around(value, score * std::sqrt(squares) + std::abs(bias)));
    }
    // Halves do not show how well they know the noise: as well as one normal sample its variance.
    const double factor = scalar::exp(score * std::sqrt(2 / (blocks - 1)));
    all[noise] = {whole.values[noise] / factor, whole.values[noise] * factor};
    return all;
  }

 private:
  const std::vector<double>& estimates_;
  const std::vector<std::vector<double>>& halves_;
};

using FiguresOfPart = std::function<Figures(const Factorial&)>;

// Widens the `intervals` that the replications give.
void allow_for_points(const Factorial& grid, const Figures& whole, const FiguresOfPart& figures_of,
                      const Confidence& confidence, std::vector<Interval>& intervals,
                      SobolIndices& result) {
  const std::size_t points = grid.points(), stretches = std::min(points, most_stretches);
  const std::vector<Figures> rests = made_in_parallel(stretches, [&](std::size_t i) {
    return figures_of(grid.without_points(i * points / stretches, (i + 1) * points / stretches));
  });
  result.few_points_rule = std::ranges::any_of(
      rests, [&](const Figures& rest) { return rest.variance < whole.variance / 2; });
  const double score = confidence.t(stretches - 1.0) * (stretches - 1) / std::sqrt(stretches);
  std::vector<double> own(stretches);
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    std::ranges::transform(rests, own.begin(), [&](const Figures& rest) { return rest.values[i]; });
    const double value = whole.values[i], reach = score * moments_of(own).sd;
    const auto [low, high] = result.allows_for_replications ? intervals[i] : around(value, 0);
    if (i < 2 * (grid.levels.size() + grid.slices.size()))
      result.reaches.push_back({reach, (high - low) / 2});
    intervals[i] = {value - std::hypot(reach, std::max(value - low, 0.0)),
                    value + std::hypot(reach, std::max(high - value, 0.0))};
  }
}

void gather_indices(const Factorial& grid, const Figures& figures,
                    const std::vector<Interval>& intervals, SobolIndices& result) {
  std::size_t next = 0;
  const auto estimate = [&] {
    ++next;
    return Estimate{figures.values[next - 1], intervals[next - 1]};
  };
  const auto share = [&] {
    Estimate found = estimate();
    constexpr double rounding = 1e-12;
    for (double* part : {&found.value, &found.interval.low, &found.interval.high})
      *part = *part < rounding ? 0 : std::min(*part, 1.0);
    return found;
  };
  std::vector<std::size_t> sizes = grid.levels;
  sizes.insert(sizes.end(), grid.slices.begin(), grid.slices.end());
  while (result.total.size() < sizes.size()) {
    result.first_order.push_back(share());
    result.total.push_back(share());
  }
  result.interactions.resize(grid.slices.size() * (grid.slices.size() - 1) / 2);
  std::ranges::generate(result.interactions, share);
  result.noise = share();
  for (const std::size_t size : sizes)
    std::ranges::generate(result.effects.emplace_back(size), estimate);
}

}  // namespace

SobolIndices sobol_indices(const Factorial& grid,
                           const std::function<std::vector<double>(std::size_t)>& values_of,
                           std::size_t replications, std::int64_t resamples,
                           const Confidence& confidence) {
  const BlockedRuns runs(grid, values_of, replications);
  const Figures whole = runs.figures(grid);
  SobolIndices result{.by_row = runs.means(),
                      .allows_for_replications = replications >= least_replications};
  std::vector<Interval> intervals = runs.intervals_of_shares(resamples, confidence);
  std::ranges::copy(runs.intervals_of_effects(confidence), std::back_inserter(intervals));
  if (grid.points() > 0 && resamples > 0)
    allow_for_points(grid, whole, std::bind_front(&BlockedRuns::figures, &runs), confidence,
                     intervals, result);
  gather_indices(grid, whole, intervals, result);
  return result;
}

SobolIndices sobol_indices_of_statistic(const Factorial& grid, const std::vector<double>& estimates,
                                        const std::vector<std::vector<double>>& halves,
                                        std::size_t replications, const Confidence* confidence) {
  const HalvedStatistic statistic(estimates, halves);
  const Forms excess = statistic.excess(grid, statistic.splits());
  Figures whole = statistic.figures(grid, excess);
  SobolIndices result{
      .by_row = estimates,
      .allows_for_replications = replications >= least_replications && !halves.empty()};
  std::vector<Interval> intervals(whole.values.size());
  if (confidence != nullptr && result.allows_for_replications)
    intervals = statistic.intervals(grid, excess, whole,
                                    std::min(replications, Halves::most_blocks), *confidence);
  const auto of_part = [&](const Factorial& part) {
    constexpr std::size_t enough = 16;  // as all parts have the same
    return statistic.figures(part, statistic.excess(part, std::min(statistic.splits(), enough)));
  };
  if (confidence != nullptr && grid.points() > 0)
    allow_for_points(grid, whole, of_part, *confidence, intervals, result);
  // Where the cells differ by no more than their error, the shares could be anything.
  for (std::size_t i = 0; i < excess.parts.size() && whole.variance <= 0; ++i) {
    whole.values[i] = 0;
    if (!std::isnan(intervals[i].low)) intervals[i] = {0, 1};
    result.reaches.clear();
  }
  gather_indices(grid, whole, intervals, result);
  return result;
}

}  // namespace monro
