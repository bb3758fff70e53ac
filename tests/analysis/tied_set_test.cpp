// Rankings and tied sets, on values of a known law.
#include "analysis/statistics/tied_set.hpp"

#include <algorithm>

#include "engine/random/stream.hpp"
#include "tests/analysis/simulation.hpp"
#include "tests/support/catch.hpp"

using namespace monro;

namespace {

using Candidates = std::vector<std::vector<double>>;

// Standard normal, with this correlation between any two candidates in a replication.
Candidates correlated_normals(RandomStream& stream, std::size_t count, std::size_t replications,
                              double correlation) {
  std::vector<double> shared(replications);
  stream.fill_normal(shared);
  Candidates all(count, shared);
  for (auto& values : all)
    for (double& value : values)
      value = std::sqrt(correlation) * value + std::sqrt(1 - correlation) * stream.normal();
  return all;
}

struct Judged {
  std::vector<std::size_t> order;
  std::vector<Contrast> contrasts;  // by candidate

  Judged(const Candidates& all, const RankingRules& rules, double level = 0.95, int baseline = -1)
      : contrasts(all.size()) {
    const SampleSource source = [&](std::size_t i) { return Sample{all[i]}; };
    const auto ranked = rank_candidates(all.size(), source, rules, Confidence(level));
    for (const Standing& one : ranked) order.push_back(one.candidate);
    const std::size_t place = std::ranges::find(order, baseline) - order.begin();
    const auto found =
        baseline < 0 ? against_best(ranked, source, rules, {level})
                     : against_baseline(ranked, source, rules, {level}, place, all.size() - 1.0);
    for (std::size_t i = 0; i < order.size(); ++i) contrasts[order[i]] = found[i];
  }

  bool worse(std::size_t candidate) const { return contrasts[candidate].verdict == Verdict::worse; }
};

}  // namespace

TEST_CASE("the tied set holds a best that leads by nothing, and drops a plainly worse cell") {
  RandomStream stream({.seed = 11});
  const std::string name = GENERATE("median", "q90", "mean", "sd", "iqr");
  const double correlation = GENERATE(0.0, 0.95);
  const Statistic statistic(name);
  test::Coverage coverage;
  int kept_the_worse = 0;
  for (int trial = 0; trial < 250; ++trial) {
    Candidates all = correlated_normals(stream, 9, 60, correlation);
    for (double& value : all.back()) value = 8 + 8 * value;
    const Judged judged(all, {statistic}, 0.9);
    coverage.add(!judged.worse(0));
    kept_the_worse += !judged.worse(8);
  }
  CAPTURE(name, correlation);
  CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
  CHECK(kept_the_worse == 0);
}

// F = f + z . x, with a standard normal z. Equal candidates end around a circle, or each on an axis
// of its own, so that the sample always favours some of them. The last is worse by 40 standard
// errors.
TEST_CASE("the tied set holds a best that only the reference sample sets back") {
  RandomStream stream({.seed = 31});
  const int parts = GENERATE(10, 16);
  const bool circle = GENERATE(true, false);
  constexpr std::size_t count = 13, replications = 20;
  test::Coverage coverage;
  int kept_the_worse = 0;
  for (int trial = 0; trial < 300; ++trial) {
    const Candidates z = correlated_normals(stream, count, parts, 0);
    Candidates all = correlated_normals(stream, count, replications, 0);
    std::vector<PartDeviations> deviations(
        count, {parts, std::vector<double>(replications * reference_parts)});
    for (std::size_t i = 0; i < count; ++i) {
      std::vector<double> own = z[i];
      for (int part = 0; circle && part < parts; ++part)
        own[part] = std::cos(0.5 * i) * z[0][part] + std::sin(0.5 * i) * z[1][part];
      const double mean = moments_of(own).mean;
      for (std::size_t run = 0; run < replications; ++run) {
        all[i][run] = 0.01 * all[i][run] + mean + (i + 1 == count ? 40 / std::sqrt(parts) : 0);
        for (int part = 0; part < parts; ++part)
          deviations[i].by_run[run * reference_parts + part] = own[part] - mean;
      }
    }
    const SampleSource source = [&](std::size_t i) {
      return Sample{.values = all[i], .shifted = [&, i] {
                      return ShiftedValues{
                          parts, std::bind_front(&PartDeviations::shifted, deviations[i], all[i])};
                    }};
    };
    const RankingRules rules{Statistic("mean")};
    const auto ranked = rank_candidates(count, source, rules, Confidence(0.9));
    const auto contrasts = against_best(ranked, source, rules, {0.9});
    for (std::size_t place = 0; place < count; ++place) {
      const bool worse = contrasts[place].verdict == Verdict::worse;
      if (ranked[place].candidate == 0) coverage.add(!worse);
      if (ranked[place].candidate + 1 == count) kept_the_worse += !worse;
    }
  }
  CAPTURE(parts, circle);
  CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
  CHECK(coverage.share() < 0.995);
  CHECK(kept_the_worse == 0);
}

TEST_CASE("the tied set holds the best of few skewed runs, whether it is the noisy cell or not") {
  RandomStream stream({.seed = 12});
  const bool best_is_noisy = GENERATE(true, false);
  const std::size_t replications = GENERATE(8, 30);
  test::Coverage coverage;
  for (int trial = 0; trial < 400; ++trial) {
    Candidates all = correlated_normals(stream, 6, replications, 0);
    for (std::size_t i = 0; i < all.size(); ++i)
      for (double& value : all[i]) value = std::exp(((i == 0) == best_is_noisy ? 1 : 0.05) * value);
    coverage.add(!Judged(all, {}, 0.9).worse(0));
  }
  CAPTURE(best_is_noisy, replications);
  CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
}

TEST_CASE("the tied set by variance holds the best of few skewed runs, and drops a plainly worse") {
  RandomStream stream({.seed = 18});
  const std::size_t replications = GENERATE(10, 20);
  const double correlation = GENERATE(0.0, 0.9);
  test::Coverage coverage, dropped;
  for (int trial = 0; trial < 600; ++trial) {
    Candidates all = correlated_normals(stream, 9, replications, correlation);
    for (auto& values : all)
      for (double& value : values) value = std::exp(value);
    for (double& value : all.back()) value *= 100;
    const Judged judged(all, {Statistic("variance")});
    coverage.add(!judged.worse(0));
    dropped.add(judged.worse(8));
  }
  CAPTURE(replications, correlation);
  CHECK(coverage.share() > 0.95 - coverage.slack(0.95));
  CHECK(dropped.share() > 0.9);
}

TEST_CASE("differences from a baseline cover, with pairs and without") {
  RandomStream stream({.seed = 13});
  // Of 1 + 2 z less z.
  const auto [name, truth] = GENERATE(table<std::string, double>(
      {{"median", 1}, {"q90", 2.28155}, {"mean", 1}, {"variance", 3}, {"iqr", 1.34898}}));
  const double correlation = GENERATE(0.0, 0.95);
  test::Coverage coverage;
  for (int trial = 0; trial < 600; ++trial) {
    Candidates all = correlated_normals(stream, 2, 200, correlation);
    for (double& value : all[1]) value = 1 + 2 * value;
    coverage.add(Judged(all, {Statistic(name)}, 0.9, 0).contrasts[1].difference.interval, truth);
  }
  CAPTURE(name, correlation);
  CHECK(coverage.share() > 0.9 - coverage.slack(0.9));
  if (correlation == 0) CHECK(coverage.share() < 0.9 + coverage.slack(0.9));
}

TEST_CASE("pairs tell apart what separate samples cannot") {
  RandomStream stream({.seed = 14});
  Candidates all = correlated_normals(stream, 2, 50, 0.9999);
  for (double& value : all[1]) value += 0.1;
  CHECK(Judged(all, {}).worse(1));
  std::ranges::reverse(all[1]);
  const Contrast unpaired = Judged(all, {}).contrasts[1];
  CHECK(unpaired.verdict == Verdict::tied);
  // Two standard errors of the difference, 2 * 1.25 * sqrt(2 / n), are 0.1 at n = 1,250.
  CHECK(unpaired.replications_needed > 1250 / 3.0);
  CHECK(unpaired.replications_needed < 1250 * 3.0);
}

TEST_CASE("the draws of a quantile have the binomial law of its order statistics") {
  const std::size_t count = GENERATE(21, 200'001);  // the second in blocks, and from a part
  RandomStream stream({.seed = 15});
  std::vector<double> values(count);
  for (double& value : values) value = stream.uniform();
  const Resampled draws = quantile_draws(values, 0.25);
  std::ranges::sort(values);
  const auto rank = static_cast<std::int64_t>(count / 4.0 + std::sqrt(count * 3 / 16.0));
  const double below =
      std::ranges::count_if(draws, [&](double draw) { return draw <= values[rank]; });
  // The blocks' spread is off by 6%, which moves this share by 0.015, and the draws add 0.012.
  CHECK(below / draws.size() == Approx(1 - binomial_tail(rank + 1, count - 1, 0.25)).margin(0.06));
}

TEST_CASE("no size of values overflows into a tie") {
  RandomStream stream({.seed = 16});
  const std::string name = GENERATE("mean", "variance", "sd");
  const double unit = GENERATE(1e-200, 1.0, 1e200);
  Candidates all = correlated_normals(stream, 4, 100, 0);
  for (double& value : all[1]) value = 5 + 5 * value;
  for (auto& values : all)
    for (double& value : values) value *= unit;
  all[2][17] = 1e100 * unit;
  all[3][5] = all[3][6] = 1e306;
  const Judged judged(all, {Statistic(name)});
  CAPTURE(name, unit);
  CHECK(judged.order == std::vector<std::size_t>{0, 1, 2, 3});
  CHECK((judged.worse(1) && judged.worse(2) && judged.worse(3)));
}

TEST_CASE("a lost run is the worst value, and demotes only above the limit") {
  Candidates all{std::vector(100, 2.0), std::vector(100, 1.0), std::vector(100, 0.5)};
  std::fill_n(all[1].begin(), 5, infinity);
  std::fill_n(all[2].begin(), 6, infinity);
  for (const char* name : {"median", "mean"}) {
    CHECK(Judged(all, {Statistic(name)}).order == std::vector<std::size_t>{1, 0, 2});
    CHECK(Judged(all, {Statistic(name)}).contrasts[2].verdict == Verdict::riskier);
    CHECK(Judged(all, {.statistic = Statistic(name), .max_lost = 0}).order.front() == 0);
    CHECK(Judged(all, {.statistic = Statistic(name), .max_lost = 0.1}).order.front() == 2);
  }
  CHECK(Judged(all, {Statistic("q99")}).order.front() == 0);

  // The survivors' mean is 1.91 here, and 2.8 with the lost run at the worst of them.
  all[1][5] = 91;
  all[1][0] = all[1][1] = all[1][2] = all[1][3] = 1;
  CHECK(Judged(all, {Statistic("mean")}).order.front() == 0);
}

TEST_CASE("where higher is better, the negated values give the same verdicts") {
  RandomStream stream({.seed = 17});
  const auto [name, mirrored] = GENERATE(table<std::string, std::string>(
      {{"median", "median"}, {"q75", "q25"}, {"mean", "mean"}, {"sd", "sd"}}));
  Candidates all = correlated_normals(stream, 6, 81, 0.5);
  for (std::size_t i = 0; i < all.size(); ++i)
    for (double& value : all[i]) value = (1 + 0.2 * i) * value + 0.2 * i;
  all[0][3] = infinity;
  const Judged lower(all, {Statistic(name)});
  for (auto& values : all)
    for (double& value : values) value = -value;
  const Judged higher(all, {Statistic(mirrored), {.higher_is_better = true}});
  CHECK(lower.order == higher.order);
  CHECK(lower.worse(5));
  for (const std::size_t i : std::span(lower.order).subspan(1)) {
    const Interval was = lower.contrasts[i].difference.interval,
                   is = higher.contrasts[i].difference.interval;
    CHECK(lower.contrasts[i].verdict == higher.contrasts[i].verdict);
    CHECK(was.low == Approx(name == "sd" ? is.low : -is.high));
  }
}
