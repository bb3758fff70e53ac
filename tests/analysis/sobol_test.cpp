#include "analysis/statistics/sobol.hpp"

#include <numbers>
#include <numeric>

#include "analysis/cells/sweep.hpp"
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

}  // namespace

TEST_CASE("the Ishigami function has its known indices") {
  constexpr int levels = 60;
  constexpr double pi = std::numbers::pi, a = 7, b = 0.1;
  const auto x = [](int level) { return pi * ((2 * level + 1.0) / levels - 1); };
  std::vector<double> values;
  for (int i = 0; i < levels; ++i)
    for (int j = 0; j < levels; ++j)
      for (int k = 0; k < levels; ++k)
        values.push_back(std::sin(x(i)) * (1 + b * std::pow(x(k), 4)) +
                         a * std::pow(std::sin(x(j)), 2));
  const SobolIndices found = sobol_indices(plain_grid({levels, levels, levels}),
                                           rows_of_length(values, 1), 1, 0, Confidence(0.95));

  const double v1 = std::pow(1 + b * std::pow(pi, 4) / 5, 2) / 2, v2 = a * a / 8;
  const double v13 = b * b * std::pow(pi, 8) * (1.0 / 18 - 1.0 / 50), variance = v1 + v2 + v13;
  const std::array first{v1, v2, 0.0}, total{v1 + v13, v2, v13};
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
  constexpr std::size_t replications = 100, resamples = 200;
  test::Coverage first, total, effect;
  for (int trial = 0; trial < 400; ++trial) {
    const std::vector<double> values = noisy_product(stream, replications);
    std::vector<double> medians;
    std::vector<std::vector<double>> draws(resamples);
    for (std::size_t row = 0; row < 8; ++row) {
      std::vector<double> own = rows_of_length(values, replications)(row);
      const Resampled drawn = quantile_draws(own, 0.5);
      for (std::size_t b = 0; b < resamples; ++b) draws[b].push_back(drawn[b]);
      medians.push_back(quantile_of(own, 0.5));
    }
    const SobolIndices found = sobol_indices_of_statistic(
        plain_grid({2, 2, 2}), medians, draws, percentile_score(Confidence(0.9), replications));
    first.add(found.first_order[0].interval, 4.0 / 6);
    total.add(found.total[1].interval, 2.0 / 6);
    effect.add(found.effects[0][0].interval, -2);
  }
  for (const test::Coverage& coverage : {first, total, effect})
    CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
}

TEST_CASE("a cell stands for every level of an option that does not apply to it") {
  const SweepAxis step{.labels = {"plain", "min_max"}, .levels = {0, 1, 1}};
  const SweepAxis theta{.labels = {"0.75", "0.9"}, .levels = {SweepAxis::none, 0, 1}};
  CHECK(factorial_of({step, theta}).value().rows == std::vector<std::size_t>{0, 0, 1, 2});

  const SweepAxis ragged{.labels = {"0.75", "0.9"}, .levels = {0, 0, 1}};
  CHECK_FALSE(factorial_of({step, ragged}));
}
