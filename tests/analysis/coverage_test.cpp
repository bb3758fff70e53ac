// Intervals by how often they hold a known truth.
#include "analysis/statistics/difference.hpp"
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
    coverage.add(confidence.median(values), 1);
  }
  // The 5th and 13th of 17 values hold the median with probability 1 - 2 * 3214 / 2^17.
  CHECK(coverage.share() == Approx(0.95096).margin(coverage.slack(0.95)));

  std::vector<double> few{1, 2, 3, 4, 5};
  CHECK(confidence.median(few).high == infinity);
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
    coverage.add(difference_of_means(runs.a, runs.b, paired, confidence).interval, 1);
  }
  CHECK(coverage.share() == Approx(0.95).margin(coverage.slack(0.95)));
}

TEST_CASE("differences of medians cover, also far in the tail, and gain from pairs") {
  RandomStream stream({.seed = 6});
  const double level = GENERATE(0.95, 0.999);
  const double correlation = GENERATE(0.0, 0.8, 0.999);
  const std::size_t count = GENERATE(30, 200);
  const Confidence confidence(level);
  Coverage coverage;
  double paired_width = 0, unpaired_width = 0;
  for (int trial = 0; trial < coverage_trials; ++trial) {
    NormalPairs runs(stream, count, correlation);
    for (double& value : runs.a) value = 3 * std::exp(1.5 * value);
    for (double& value : runs.b) value = std::exp(2 * value);
    const MedianOfRuns a(runs.a, confidence), b(runs.b, confidence);
    const Interval paired = difference_of_medians(a, b, true, confidence).interval;
    const Interval unpaired = difference_of_medians(a, b, false, confidence).interval;
    coverage.add(correlation == 0 ? unpaired : paired, 2);
    paired_width += paired.high - paired.low;
    unpaired_width += unpaired.high - unpaired.low;
  }
  CAPTURE(level, correlation, count);
  CHECK(coverage.share() > level - coverage.slack(level));
  if (correlation > 0) CHECK(paired_width < (count > 100 ? 0.9 : 1) * unpaired_width);
  if (correlation < 0.9 && level == 0.95) CHECK(coverage.share() < 0.99);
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
