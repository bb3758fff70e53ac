// Intervals by how often they hold a known truth.
#include "analysis/statistics/difference.hpp"
#include "analysis/statistics/statistic.hpp"
#include "engine/random/stream.hpp"
#include "tests/analysis/simulation.hpp"
#include "tests/support/catch.hpp"

using namespace monro;
using test::Coverage;

namespace {

constexpr int coverage_trials = 4000;

struct NormalPairs {
  std::vector<double> a, b;

  NormalPairs(RandomStream& stream, std::size_t count, double correlation) : a(count), b(count) {
    stream.fill_normal(a);
    stream.fill_normal(b);
    for (std::size_t i = 0; i < count; ++i)
      b[i] = correlation * a[i] + std::sqrt(1 - correlation * correlation) * b[i];
  }
};

}  // namespace

TEST_CASE("the interval of a mean covers at its level") {
  RandomStream stream({.seed = 2});
  const Confidence confidence(0.9);
  Coverage coverage;
  for (int trial = 0; trial < coverage_trials; ++trial)
    coverage.add(confidence.mean(moments_of(NormalPairs(stream, 4, 0).a)), 0);
  CHECK(coverage.share() == Approx(0.9).margin(coverage.slack(0.9)));
}

TEST_CASE("the interval of a median covers with heavy tails and lost runs") {
  RandomStream stream({.seed = 3});
  const Confidence confidence(0.95);
  Coverage coverage;
  for (int trial = 0; trial < coverage_trials; ++trial) {
    std::vector<double> values = NormalPairs(stream, 17, 0).a;
    for (double& value : values) value = value > 0.5 ? infinity : std::exp(10 * value);
    coverage.add(confidence.quantiles(values, std::array{0.5})[0], 1);
  }
  // The 5th and 13th of 17 values hold the median with probability 1 - 2 * 3214 / 2^17.
  CHECK(coverage.share() == Approx(0.95096).margin(coverage.slack(0.95)));

  std::vector<double> few{1, 2, 3, 4, 5};
  CHECK(confidence.quantiles(few, std::array{0.5})[0].high == infinity);
}

TEST_CASE("the interval of a share covers at its level or more") {
  RandomStream stream({.seed = 4});
  const Confidence confidence(0.95);
  for (const double share : {0.01, 0.3}) {
    Coverage coverage;
    for (int trial = 0; trial < coverage_trials; ++trial) {
      int count = 0;
      for (int run = 0; run < 50; ++run) count += stream.uniform() < share;
      coverage.add(confidence.share(count, 50), share);
    }
    CHECK(coverage.share() > 0.95 - coverage.slack(0.95));
  }
  CHECK(confidence.share(0, 50).high == Approx(1 - std::pow(0.025, 1.0 / 50)));
}

TEST_CASE("differences of means cover, paired or not") {
  RandomStream stream({.seed = 5});
  const Confidence confidence(0.95);
  const bool paired = GENERATE(true, false);
  Coverage coverage;
  for (int trial = 0; trial < coverage_trials; ++trial) {
    NormalPairs runs(stream, 12, paired ? 0.9 : 0);
    for (double& value : runs.a) value = 1 + (paired ? 1 : 3) * value;
    const SampleLaw a = law_of(runs.a, {}, confidence), b = law_of(runs.b, {}, confidence);
    coverage.add((paired ? paired_difference(runs.a, a, runs.b, b, confidence)
                         : unpaired_difference(a, b, confidence))
                     .interval,
                 1);
  }
  CHECK(coverage.share() == Approx(0.95).margin(coverage.slack(0.95)));
}

TEST_CASE("the intervals of a variance, a quantile and the interquartile range cover") {
  RandomStream stream({.seed = 6});
  const Confidence confidence(0.95);
  // Of the normal and of the exponential law.
  const auto [name, truths] =
      GENERATE(table<std::string, std::pair<double, double>>({{"sd", {1, 1}},
                                                              {"q05", {-1.64485, 0.051293}},
                                                              {"q90", {1.28155, 2.302585}},
                                                              {"iqr", {1.34898, 1.098612}}}));
  const bool normal = GENERATE(true, false);
  const Statistic statistic(name);
  Coverage coverage;
  for (int trial = 0; trial < coverage_trials / 2; ++trial) {
    std::vector<double> values(200);
    for (double& value : values) value = normal ? stream.normal() : -std::log(stream.uniform());
    coverage.add(statistic.estimate(statistic.describe(values, {}, confidence)).interval,
                 normal ? truths.first : truths.second);
  }
  CAPTURE(name, normal);
  CHECK(coverage.share() > 0.95 - coverage.slack(0.95));
  CHECK(coverage.share() < 0.985);  // order statistics come in steps, and err on the wide side
}

TEST_CASE("a tail is called heavy where the variance is infinite, and seldom where it is not") {
  RandomStream stream({.seed = 8});
  const Confidence confidence(0.95);
  Coverage of_pareto, of_squares;
  for (int trial = 0; trial < 500; ++trial) {
    std::vector<double> pareto(200), squares(200);
    for (double& value : pareto) value = 1 / stream.uniform();
    for (double& value : squares) value = std::pow(stream.normal(), 2);
    of_pareto.add(law_of(pareto, {}, confidence).tail != Tail::light);
    of_squares.add(law_of(squares, {}, confidence).tail != Tail::light);
  }
  // The largest of 200 Pareto values passes the limit, about 72, with probability 1 - exp(-200 /
  // 72).
  CHECK(of_pareto.share() > 0.9 - of_pareto.slack(0.9));
  CHECK(of_squares.share() < 0.01 + of_squares.slack(0.01));
}

TEST_CASE("only pairs in which one run is lost tell two cells' losses apart") {
  const Confidence confidence(0.95);
  std::vector<double> a(100, 1.0), b(100, 1.0);
  std::fill_n(b.begin(), 40, infinity);
  std::fill_n(a.begin(), 45, infinity);
  CHECK_FALSE(loses_more_runs(a, b, true, confidence));  // 2^-5 > 0.025
  a[45] = infinity;
  CHECK(loses_more_runs(a, b, true, confidence));
  CHECK_FALSE(loses_more_runs(b, a, true, confidence));
  CHECK_FALSE(loses_more_runs(a, b, false, confidence));
}

TEST_CASE("the interval of a difference of shares covers at its level, also for rare outcomes") {
  RandomStream stream({.seed = 11});
  const Confidence confidence(0.9);
  constexpr int trials = 1000;
  for (const bool paired : {true, false}) {
    for (const auto& [of_a, of_b] : {std::pair(0.03, 0.0), {0.03, 0.03}, {0.5, 0.4}, {0.95, 0.1}}) {
      int covered = 0;
      double width = 0;
      for (int trial = 0; trial < trials; ++trial) {
        std::vector<double> a, b;
        for (int run = 0; run < 60; ++run) {
          const double u = stream.uniform();
          a.push_back(u < of_a);
          b.push_back((paired && stream.uniform() < 0.7 ? u : stream.uniform()) < of_b);
        }
        const auto [low, high] = share_difference(a, b, paired, confidence).interval;
        covered += low <= of_a - of_b && of_a - of_b <= high;
        width += (high - low) / trials;
      }
      CAPTURE(paired, of_a, of_b);
      CHECK(covered >
            0.9 * trials);  // exact intervals err on the wide side, by far more than chance
      CHECK(width < 0.35);
    }
  }
}
