#include "analysis/statistics/sobol.hpp"

#include <numbers>
#include <numeric>

#include "analysis/cells/grid_response.hpp"
#include "analysis/cells/sweep.hpp"
#include "analysis/statistics/halves.hpp"
#include "engine/planning/design_sample.hpp"
#include "engine/random/stream.hpp"
#include "tests/analysis/simulation.hpp"
#include "tests/support/catch.hpp"

using namespace monro;

namespace {

Factorial plain_grid(const std::vector<std::size_t>& levels) {
  Factorial grid{levels};
  grid.rows.resize(
      std::accumulate(levels.begin(), levels.end(), std::size_t{1}, std::multiplies{}));
  std::iota(grid.rows.begin(), grid.rows.end(), 0);
  return grid;
}

auto rows_of_length(const std::vector<double>& values, std::size_t length) {
  return [&values, length](std::size_t row) {
    return std::vector(values.begin() + row * length, values.begin() + (row + 1) * length);
  };
}

// 2u + v + uv with u, v, w = -1 or 1, plus noise of variance 4, half of which all cells share.
// So the variance is 10: 4 from u, 1 from v, 1 from both, none from w.
std::vector<double> noisy_product(RandomStream& stream, std::size_t replications) {
  std::vector<double> shared(replications), values;
  stream.fill_normal(shared);
  for (int point = 0; point < 8; ++point) {
    const double u = (point & 4) != 0 ? 1 : -1, v = (point & 2) != 0 ? 1 : -1;
    for (const double common : shared)
      values.push_back(100 + 2 * u + v + u * v + std::sqrt(2.0) * (common + stream.normal()));
  }
  return values;
}

SobolIndices indices_of(const Factorial& grid, const std::vector<double>& values,
                        std::size_t replications, const std::string& statistic,
                        const std::string& scale = "linear") {
  SensitivityOptions options;
  options.scale = scale;
  options.confidence = 0.9;
  options.resamples = 100;
  GridRequest request{.options = options, .replications = replications};
  if (!statistic.empty()) request.statistic.emplace(statistic);
  const auto source = [&](std::size_t row, Shift) {
    return rows_of_length(values, replications)(row);
  };
  return decompose_grid(grid, source, request).indices.value();
}

// sin x + 7 sin^2 y + 0.1 z^4 sin x, on (-pi, pi)^3, with its variances.
namespace ishigami {

constexpr double pi = std::numbers::pi, a = 7, b = 0.1;
const double of_x = std::pow(1 + b * std::pow(pi, 4) / 5, 2) / 2, of_y = a * a / 8;
const double of_xz = b * b * std::pow(pi, 8) * (1.0 / 18 - 1.0 / 50),
             variance = of_x + of_y + of_xz;
const std::array first{of_x, of_y, 0.0}, total{of_x + of_xz, of_y, of_xz};

double at(double x, double y, double z) {
  return std::sin(x) * (1 + b * std::pow(z, 4)) + a * std::pow(std::sin(y), 2);
}

// Each range has four slices. The noise has the variance 4 and the mean 0. If it is `shared`, its
// size and sign depend on z, so that one replication alone would give z a large effect.
std::pair<Factorial, std::vector<double>> noisy_design(std::size_t points, std::size_t replications,
                                                       bool shared, std::uint64_t seed) {
  const Design design{points, {{"x", -pi, pi}, {"y", -pi, pi}, {"z", -pi, pi}}};
  const DesignSample sample(design, seed);
  Factorial grid{.slices = {4, 4, 4}};
  for (std::size_t point = 0; point < points; ++point) {
    for (const std::size_t cell : {design.a(point), design.b(point)}) {
      grid.rows.push_back(cell);
      for (std::size_t i = 0; i < 3; ++i)
        grid.slice_of.push_back(static_cast<std::size_t>(2 * (sample.value(cell, i) / pi + 1)));
    }
    for (std::size_t i = 0; i < 3; ++i) grid.mixed.push_back(design.mixed(point, i));
  }
  RandomStream stream({.seed = seed});
  std::vector<double> common(replications), values;
  stream.fill_normal(common);
  for (std::size_t cell = 0; cell < design.cells(); ++cell) {
    const double z = sample.value(cell, 2);
    const double mean = at(sample.value(cell, 0), sample.value(cell, 1), z);
    for (const double draw : common)
      values.push_back(mean + 2 * (shared ? std::sqrt(3.0) * z / pi * draw : stream.normal()));
  }
  return {grid, values};
}

}  // namespace ishigami
}  // namespace

TEST_CASE("the Ishigami function has its known indices") {
  constexpr int levels = 60;
  const auto x = [](int level) { return ishigami::pi * ((2 * level + 1.0) / levels - 1); };
  std::vector<double> values;
  for (int i = 0; i < levels; ++i)
    for (int j = 0; j < levels; ++j)
      for (int k = 0; k < levels; ++k) values.push_back(ishigami::at(x(i), x(j), x(k)));
  const SobolIndices found = sobol_indices(plain_grid({levels, levels, levels}),
                                           rows_of_length(values, 1), 1, 0, Confidence(0.95));

  using ishigami::first, ishigami::total, ishigami::variance;
  constexpr double midpoint_rule_error = 0.003;
  for (int i = 0; i < 3; ++i) {
    CHECK(found.first_order[i].value == Approx(first[i] / variance).margin(midpoint_rule_error));
    CHECK(found.total[i].value == Approx(total[i] / variance).margin(midpoint_rule_error));
  }
  CHECK(std::isnan(found.noise.value));
}

TEST_CASE("noise is shown apart, and the intervals of indices and effects cover") {
  RandomStream stream({.seed = 7});
  const std::size_t replications = GENERATE(30, 300);  // the second is summed into blocks
  test::Coverage first, total, noise, effect;
  double idle_total = 0;
  constexpr int trials = 600;
  for (int trial = 0; trial < trials; ++trial) {
    const std::vector<double> values = noisy_product(stream, replications);
    const SobolIndices found =
        sobol_indices(plain_grid({2, 2, 2}), rows_of_length(values, replications), replications,
                      200, Confidence(0.9));
    first.add(found.first_order[0].interval, 0.4);
    total.add(found.total[1].interval, 0.2);
    noise.add(found.noise.interval, 0.4);
    effect.add(found.effects[0][0].interval, -2);
    idle_total += found.total[2].value / trials;
  }
  for (const test::Coverage& coverage : {first, total, noise, effect})
    CHECK(coverage.share() == Approx(0.9).margin(coverage.slack(0.9)));
  // Indices of the cells' plain means would give w a total of 0.1 / replications.
  CHECK(idle_total < 0.05 / replications);
}

TEST_CASE("the intervals of a statistic's indices and effects cover") {
  RandomStream stream({.seed = 9});
  constexpr std::size_t replications = 100;
  test::Coverage first, total, effect;
  for (int trial = 0; trial < 400; ++trial) {
    const SobolIndices found = indices_of(
        plain_grid({2, 2, 2}), noisy_product(stream, replications), replications, "median");
    first.add(found.first_order[0].interval, 4.0 / 6);
    total.add(found.total[1].interval, 2.0 / 6);
    effect.add(found.effects[0][0].interval, -2);
  }
  for (const test::Coverage& coverage : {first, total, effect})
    CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
}

TEST_CASE("the indices of a spread are not lowered by few skewed runs") {
  const std::string statistic = GENERATE("variance", "iqr");
  constexpr std::size_t replications = 10;
  constexpr int trials = 300;
  RandomStream stream({.seed = 4});
  test::Coverage first, total;
  std::vector<double> totals;
  for (int trial = 0; trial < trials; ++trial) {
    // The logarithm of any spread is in proportion to 2u + v + uv, whatever the third factor.
    std::vector<double> values;
    for (int cell = 0; cell < 32; ++cell) {
      const double u = (cell & 16) != 0 ? 1 : -1, v = (cell & 8) != 0 ? 1 : -1;
      for (std::size_t run = 0; run < replications; ++run)
        values.push_back(-std::log(stream.uniform()) * std::exp(0.4 * (2 * u + v + u * v)));
    }
    const SobolIndices found =
        indices_of(plain_grid({2, 2, 8}), values, replications, statistic, "log");
    first.add(found.first_order[0].interval, 4.0 / 6);
    total.add(found.total[0].interval, 5.0 / 6);
    totals.push_back(found.total[0].value);
  }
  for (const test::Coverage& coverage : {first, total})
    CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
  // Halves of five runs overstate the error of an iqr, which only its intervals allow for.
  const Moments moments = moments_of(totals);
  if (statistic == "variance") CHECK(moments.mean == Approx(5.0 / 6).margin(moments.sd / 3));
}

TEST_CASE("halves have the statistics of their own runs") {
  const std::size_t runs = GENERATE(5, 16, 301);
  RandomStream stream({.seed = 2});
  std::vector<double> values(runs);
  stream.fill_normal(values);
  values[3] = 1e12;
  const Halves halves(runs, 20);
  std::vector<std::vector<double>> members(halves.size());
  for (std::size_t run = 0; run < runs; ++run) {
    std::vector<double> marked(runs);
    marked[run] = 1;
    const Resampled holds = halves.quantiles(marked, 1);
    for (std::size_t half = 0; half < halves.size(); ++half) {
      CHECK(holds[half] + holds[half ^ 1] == 1);
      if (holds[half] == 1) members[half].push_back(values[run]);
    }
  }
  const MomentDraws moments = halves.moments(values, 0, moments_of(values));
  const Resampled quantiles = halves.quantiles(values, 0.3);
  for (std::size_t half = 0; half < halves.size(); ++half) {
    CHECK(moments.means[half] == Approx(moments_of(members[half]).mean));
    CHECK(moments.sds[half] == Approx(moments_of(members[half]).sd));
    CHECK(quantiles[half] == quantile_of(members[half], 0.3));
  }
}

TEST_CASE("a design's intervals cover the indices of Ishigami's function under noise") {
  const bool shared = GENERATE(true, false);
  const std::string statistic = GENERATE("", "median");
  CAPTURE(shared, statistic);
  constexpr std::size_t replications = 8;
  constexpr int trials = 150;
  const double variance = ishigami::variance + (statistic.empty() ? 4 : 0);
  const double pi = ishigami::pi, effect_of_x = -std::sqrt(2 * ishigami::of_x) * 2 / pi;
  std::array<test::Coverage, 10> coverages;
  double width = 0, squares = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const auto [grid, values] = ishigami::noisy_design(128, replications, shared, trial);
    const SobolIndices found = indices_of(grid, values, replications, statistic);
    for (std::size_t i = 0; i < 3; ++i) {
      coverages[i].add(found.first_order[i].interval, ishigami::first[i] / variance);
      coverages[3 + i].add(found.total[i].interval, ishigami::total[i] / variance);
    }
    coverages[6].add(found.interactions[0].interval, 0);
    coverages[7].add(found.interactions[1].interval, ishigami::of_xz / variance);
    coverages[8].add(found.effects[0][0].interval, effect_of_x);
    if (statistic.empty()) coverages[9].add(found.noise.interval, 4 / variance);
    const auto [value, interval] = found.total[0];
    width += (interval.high - interval.low) / trials;
    squares += std::pow(value - ishigami::total[0] / variance, 2) / trials;
  }
  for (const test::Coverage& coverage : std::span(coverages).first(statistic.empty() ? 10 : 9))
    CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
  // Nor are they over three times as wide as they need be.
  CHECK(width < 3 * 2 * Confidence(0.9).z() * std::sqrt(squares));
}

TEST_CASE("a cell stands for every level of an option that does not apply to it") {
  const SweepAxis step{.labels = {"plain", "min_max"}, .levels = {0, 1, 1}};
  const SweepAxis theta{.labels = {"0.75", "0.9"}, .levels = {SweepAxis::none, 0, 1}};
  CHECK(factorial_of({step, theta}).value().rows == std::vector<std::size_t>{0, 0, 1, 2});

  const SweepAxis ragged{.labels = {"0.75", "0.9"}, .levels = {0, 0, 1}};
  CHECK_FALSE(factorial_of({step, ragged}));
}
