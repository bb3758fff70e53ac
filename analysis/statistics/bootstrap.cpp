#include "analysis/statistics/bootstrap.hpp"

#include <Eigen/Core>

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "engine/lanes/scalar_math.hpp"
#include "engine/random/stream.hpp"

namespace monro {
namespace {

constexpr std::size_t weight_blocks = 128;
// About ten of the draws lie beyond this score.
constexpr double resolved_score = 2.3263478740408408, resolved_tail = 0.01;

// A row for each resample, and a column for each block.
const Eigen::MatrixXd& block_weights() {
  static const Eigen::MatrixXd weights = [] {
    Eigen::MatrixXd made(bootstrap_resamples, weight_blocks);
    RandomStream stream(StreamKey{});
    for (double& weight : made.reshaped()) weight = -scalar::log(stream.uniform());
    return made;
  }();
  return weights;
}

Eigen::VectorXd zero_for_each_block(std::span<const double> values) {
  return Eigen::VectorXd::Zero(std::min(values.size(), weight_blocks));
}

Eigen::VectorXd weighted_sums(const Eigen::VectorXd& by_block) {
  return block_weights().leftCols(by_block.size()) * by_block;
}

// The quantile, between two values that no resample takes it past. Of many runs a part will do.
std::array<double, 3> quantile_window(std::span<const double> values, double probability) {
  const auto exists = [](double value) { return !std::isnan(value); };
  const std::size_t stride = 1 + std::ranges::count_if(values, exists) / (1 << 16);
  std::vector<double> part;
  std::size_t seen = 0;
  for (const double value : values)
    if (exists(value) && (stride == 1 || seen++ % stride == 0)) part.push_back(value);
  if (part.empty()) return {not_a_number, not_a_number, not_a_number};

  const double last = part.size() - 1.0;
  const double reach = 6 * (1 + std::sqrt(last * probability * (1 - probability)));
  const auto rank = [&](double shift) {
    return static_cast<std::size_t>(std::clamp(probability * last + shift, 0.0, last));
  };
  const std::array ranks{rank(-reach), rank(0.5), rank(reach)};
  select_ranks(part, ranks);
  return {part[ranks[0]], part[ranks[1]], part[ranks[2]]};
}

using BlockValues = std::vector<std::pair<double, std::size_t>>;

// The value by which the runs of `path` have gathered `weight` in a resample.
double walk_for_weight(const BlockValues& path, double end, const double* resample, double weight) {
  for (const auto& [value, block] : path)
    if (weight -= resample[block * bootstrap_resamples]; weight <= 0) return value;
  return end;
}

double expanded(double value) {
  const double size = std::abs(value);
  if (size < 1e-4) return value;
  return std::copysign(scalar::exp(size - std::numbers::ln2) - scalar::exp(-size) / 2, value);
}

}  // namespace

double compressed(double value) {
  const double size = std::abs(value);
  return std::copysign(size > 1e8
                           ? scalar::log(size) + std::numbers::ln2
                           : scalar::log1p(size + size * size / (1 + std::sqrt(1 + size * size))),
                       value);
}

// Each resample starts at the sample's own quantile, and walks up or down to its own.
Resampled quantile_draws(std::span<const double> values, double probability) {
  const auto [low, middle, high] = quantile_window(values, probability);
  Resampled draws(bootstrap_resamples, middle);
  if (!(low < high)) return draws;

  Eigen::VectorXd lacking = zero_for_each_block(values), at_middle = lacking;
  BlockValues down, up;
  for (std::size_t run = 0; run < values.size(); ++run) {
    const double value = values[run];
    if (std::isnan(value)) continue;
    const std::size_t block = run % weight_blocks;
    lacking[block] += probability - (value < middle);
    at_middle[block] += value == middle;
    if (value > low && value < high && value != middle)
      (value < middle ? down : up).emplace_back(value, block);
  }
  std::ranges::sort(down, std::greater{});
  std::ranges::sort(up);

  const Eigen::MatrixXd& weights = block_weights();
  const Eigen::VectorXd before = weighted_sums(lacking);
  Eigen::VectorXd after = before;
  for (Eigen::Index block = 0; block < at_middle.size(); ++block)
    if (at_middle[block] > 0) after -= at_middle[block] * weights.col(block);
  for (std::size_t b = 0; b < draws.size(); ++b) {
    if (before[b] <= 0) draws[b] = walk_for_weight(down, low, weights.data() + b, -before[b]);
    if (after[b] > 0) draws[b] = walk_for_weight(up, high, weights.data() + b, after[b]);
  }
  return draws;
}

MomentDraws moment_draws(std::span<const double> values, double stand_in, const Moments& moments) {
  MomentDraws draws{Resampled(bootstrap_resamples, moments.mean),
                    Resampled(bootstrap_resamples, moments.sd)};
  if (!(moments.sd > 0)) return draws;
  Eigen::VectorXd counts = zero_for_each_block(values), sums = counts, squares = counts;
  for (std::size_t run = 0; run < values.size(); ++run) {
    if (std::isnan(values[run])) continue;
    const double score =
        ((std::isinf(values[run]) ? stand_in : values[run]) - moments.mean) / moments.sd;
    counts[run % weight_blocks] += 1;
    sums[run % weight_blocks] += score;
    squares[run % weight_blocks] += score * score;
  }
  const Eigen::VectorXd count = weighted_sums(counts), sum = weighted_sums(sums),
                        square = weighted_sums(squares);
  // Unequal weights lose this much of a variance on average.
  const double restore = (moments.count + 1.0) / (moments.count - 1.0);
  for (std::size_t b = 0; b < bootstrap_resamples; ++b) {
    const double mean = sum[b] / count[b];
    draws.means[b] += moments.sd * mean;
    draws.sds[b] *= std::sqrt(restore * std::max(0.0, square[b] / count[b] - mean * mean));
  }
  return draws;
}

double percentile_score(const Confidence& confidence, std::int64_t runs) {
  const double blocks = std::min<double>(runs, weight_blocks);
  return blocks < 2 ? infinity : confidence.t(blocks - 1) * std::sqrt((blocks + 1) / (blocks - 1));
}

double lower_percentile(Resampled draws, double score, double unit) {
  if (score == infinity) return -infinity;
  std::ranges::replace_if(
      draws, [](double draw) { return std::isnan(draw); }, -infinity);
  const double tail = std::erfc(score / std::numbers::sqrt2) / 2;
  if (score <= resolved_score) return quantile_of(draws, tail);
  std::array<double, 3> marks{};
  quantiles_of(draws, std::array{tail, resolved_tail, 0.5}, marks);
  const auto [plain, edge, middle] = marks;
  if (!std::isfinite(middle - edge) || middle == edge) return plain;
  const auto extend = [&](double from, double by) {
    return from + (by - from) * (score / resolved_score);
  };
  if (unit == infinity || edge <= 0) return std::min(plain, extend(middle, edge));
  unit = std::max(unit, 1e-9 * edge);
  const double extended =
      unit * expanded(extend(compressed(middle / unit), compressed(edge / unit)));
  return std::min(plain, std::max(extended, extend(middle, edge)));
}

double upper_percentile(Resampled draws, double score, double unit) {
  for (double& draw : draws) draw = -draw;
  return 0 - lower_percentile(std::move(draws), score, unit);
}

Resampled scores_below(const Resampled& draws) {
  const double middle = lower_percentile(draws, 0);
  const double step = (middle - lower_percentile(draws, resolved_score)) / resolved_score;
  Resampled scores(draws.size());
  for (std::size_t b = 0; b < draws.size() && step > 0 && step < infinity; ++b)
    if (std::isfinite(draws[b])) scores[b] = (middle - draws[b]) / step;
  return scores;
}

}  // namespace monro
