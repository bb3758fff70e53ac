#include "analysis/cells/grid_response.hpp"

#include <fmt/format.h>
#include <tbb/parallel_for.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "analysis/statistics/halves.hpp"
#include "engine/lanes/scalar_math.hpp"
#include "engine/random/stream.hpp"

namespace monro {
namespace {

constexpr std::size_t most_held_values = 1 << 21;

using RowSource = std::function<std::vector<double>(std::size_t i)>;

// A map of results to finite numbers of modest size, fitted to the values that it has seen.
class ResponseScale {
 public:
  // Of many values, a part gives the ranks closely enough.
  explicit ResponseScale(std::size_t count)
      : thinning_(count <= most_held_values ? 1 : 16 * count / most_held_values) {}

  void see(std::span<const double> values) {
    for (const double value : values) {
      least_ = std::min(least_, value);
      most_ = std::max(most_, value);
      if (std::isfinite(value))
        finite_ = {std::min(finite_.low, value), std::max(finite_.high, value)};
      if (thinning_ == 1 || mix(seen_++) % thinning_ == 0) sorted_.push_back(value);
    }
  }

  GridResponse settle(const GridRequest& request) {
    const bool some_lost = std::isinf(least_) || std::isinf(most_);
    std::string name = request.options.scale;
    if (name == "auto") name = least_ > 0 && !some_lost ? "log" : "rank";
    if (name == "log" && finite_.low <= 0)
      throw InputError(fmt::format("--scale log: the {} is as low as {}; use --scale rank",
                                   request.result, finite_.low));
    logarithms_ = name == "log";
    if (name == "rank") take_ranks();
    if (name == "linear" && varies())
      unit_ = std::ldexp(1.0, std::ilogb(std::max(-finite_.low, finite_.high)));
    return {name, some_lost && !ranks_};
  }

  void take_ranks() {
    ranks_ = true;
    std::ranges::sort(sorted_);
  }

  bool varies() const { return ranks_ ? least_ < most_ : finite_.low < finite_.high; }

  // Ranks go from 0 to 1. Equal values, as those of lost runs are, share their mean rank.
  double operator()(double value) const {
    if (ranks_) {
      const auto first = std::ranges::lower_bound(sorted_, value);
      const auto last = first == sorted_.end() || *first > value
                            ? first
                            : std::upper_bound(first, sorted_.end(), value);
      return ((first - sorted_.begin()) + (last - sorted_.begin())) / (2.0 * sorted_.size());
    }
    if (std::isinf(value) || (logarithms_ && value <= 0))
      value = std::clamp(value, finite_.low, finite_.high);
    return logarithms_ ? scalar::log(value) / std::numbers::ln10 : value / unit_;
  }

  SobolIndices in_own_units(SobolIndices indices) const {
    for (auto& of_factor : indices.effects)
      for (Estimate& effect : of_factor)
        effect = {effect.value * unit_,
                  {effect.interval.low * unit_, effect.interval.high * unit_}};
    for (double& value : indices.by_row) value *= unit_;
    return indices;
  }

 private:
  std::size_t thinning_, seen_ = 0;
  double least_ = infinity, most_ = -infinity, unit_ = 1;
  Interval finite_{infinity, -infinity};
  bool ranks_ = false, logarithms_ = false;
  std::vector<double> sorted_;
};

GridResponse decompose_runs(const Factorial& grid, const Cells& rows, const RowSource& source,
                            const GridRequest& request) {
  ResponseScale scale(rows.size() * request.replications);
  for (const std::size_t row : rows) scale.see(source(row));
  GridResponse response = scale.settle(request);
  if (!scale.varies()) return response;
  const auto scaled = [&](std::size_t row) {
    std::vector<double> values = source(row);
    tbb::parallel_for(tbb::blocked_range<std::size_t>(0, values.size(), 512),
                      [&](const auto& part) {
                        for (std::size_t run = part.begin(); run < part.end(); ++run)
                          values[run] = scale(values[run]);
                      });
    return values;
  };
  response.indices = scale.in_own_units(sobol_indices(grid, scaled, request.replications,
                                                      request.options.resamples,
                                                      Confidence(request.options.confidence)));
  return response;
}

GridResponse decompose_statistic(const Factorial& grid, const Cells& rows, const RowSource& source,
                                 const GridRequest& request, const Statistic& statistic) {
  // Without intervals the noise still needs some splits.
  constexpr std::size_t few = 40, enough = 256;
  const std::size_t splits =
      std::clamp(std::min<std::size_t>(request.options.resamples, most_held_values / rows.size()),
                 few, enough);
  const bool divisible = request.replications >= (statistic.is_spread() ? 4 : 2);
  const Halves halves(request.replications, divisible ? splits : 0);
  const Confidence confidence(request.options.confidence);
  std::vector<double> estimates(rows.back() + 1), present;
  std::vector<std::vector<double>> draws(halves.size(), estimates);
  tbb::parallel_for(std::size_t{0}, rows.size(), [&](std::size_t i) {
    std::vector<double> values = source(rows[i]);
    statistic.prepare(values);
    const SampleLaw law = statistic.describe(values, request.sense, confidence);
    estimates[rows[i]] = statistic.shown(statistic.value(law, request.sense));
    const Resampled own = statistic.draws(values, law, request.sense, &halves);
    for (std::size_t b = 0; b < own.size(); ++b) draws[b][rows[i]] = statistic.shown(own[b]);
  });
  present.reserve(rows.size());
  for (const std::size_t row : rows) present.push_back(estimates[row]);
  if (std::ranges::any_of(present, [](double value) { return std::isnan(value); })) return {};
  ResponseScale scale(present.size());
  scale.see(present);
  GridResponse response = scale.settle(request);
  if (!scale.varies()) return response;

  // A half's value is ranked among that half's, where the estimates' ranks would put it on a step.
  tbb::parallel_for(std::size_t{0}, draws.size(), [&](std::size_t b) {
    ResponseScale own(rows.size());
    if (response.scale == "rank") {
      for (const std::size_t row : rows) own.see({&draws[b][row], 1});
      own.take_ranks();
    }
    for (const std::size_t row : rows)
      draws[b][row] = (response.scale == "rank" ? own : scale)(draws[b][row]);
  });
  for (const std::size_t row : rows) estimates[row] = scale(estimates[row]);
  response.indices = scale.in_own_units(
      sobol_indices_of_statistic(grid, estimates, draws, request.replications,
                                 request.options.resamples > 0 ? &confidence : nullptr));
  return response;
}

GridResponse decompose(const Factorial& grid, const ShiftedRows& shifted, Shift shift,
                       const GridRequest& request) {
  const Cells rows = grid.distinct_rows();
  if (rows.size() < 2) return {};
  const RowSource source = [&](std::size_t row) { return shifted(row, shift); };
  return request.statistic ? decompose_statistic(grid, rows, source, request, *request.statistic)
                           : decompose_runs(grid, rows, source, request);
}

// The shares first, and then the effects.
std::vector<Estimate*> estimates_in(SobolIndices& indices) {
  std::vector<Estimate*> all{&indices.noise};
  const auto add = [&](std::vector<Estimate>& some) {
    for (Estimate& one : some) all.push_back(&one);
  };
  add(indices.first_order);
  add(indices.total);
  add(indices.interactions);
  std::ranges::for_each(indices.effects, add);
  return all;
}

void allow_for_reference(GridResponse& response, SobolIndices& indices, const Factorial& grid,
                         const ShiftedRows& source, const GridRequest& request) {
  const Confidence confidence(request.options.confidence);
  SensitivityOptions options = request.options;
  options.scale = response.scale;
  options.resamples = 0;
  const std::vector<Estimate*> own = estimates_in(indices);
  std::vector<std::vector<double>> shifted(reference_shifts, std::vector(own.size(), not_a_number));
  for (std::size_t shift = 0; shift < reference_shifts; ++shift) {
    try {
      auto moved = decompose(grid, source, {shift, &confidence},
                             {options, request.statistic, request.sense, request.result,
                              request.replications})
                       .indices;
      if (moved)
        std::ranges::transform(estimates_in(*moved), shifted[shift].begin(), &Estimate::value);
    } catch (const InputError&) {
      continue;  // a value has gone below 0 on a log scale, so the indices could be anything
    }
  }
  const std::size_t shares = 1 + 2 * indices.total.size() + indices.interactions.size();
  for (std::size_t i = 0; i < own.size(); ++i) {
    const ReferenceError error(request.reference_parts, confidence, own[i]->value,
                               [&](std::size_t shift) { return shifted[shift][i]; });
    const Interval before = std::exchange(
        own[i]->interval, error.widen(*own[i], confidence, i < shares ? 0 : -infinity));
    if (i >= shares || std::isnan(before.low)) continue;
    auto& [low, high] = own[i]->interval;
    high = std::min(high, std::max(before.high, 1.0));
    constexpr double visible = 0.02;
    if (high - low > std::max(visible, std::numbers::sqrt2 * (before.high - before.low)))
      response.reference_rules = true;
  }
}

}  // namespace

GridResponse decompose_grid(const Factorial& grid, const ShiftedRows& source,
                            const GridRequest& request) {
  GridResponse response = decompose(grid, source, {}, request);
  if (response.indices && request.reference_parts > 0 && request.options.resamples > 0)
    allow_for_reference(response, *response.indices, grid, source, request);
  return response;
}

}  // namespace monro
