#include <algorithm>
#include <cmath>

#include "analysis/statistics/sample_law.hpp"
#include "engine/random/stream.hpp"
#include "tests/support/catch.hpp"

using namespace monro;

namespace {

double quantile_of_copy(std::vector<double> values, double probability) {
  return quantile_of(values, probability);
}

}  // namespace

TEST_CASE("quantiles interpolate, and count lost runs as infinite") {
  CHECK(quantile_of_copy({4, 1, 2}, 0.75) == 3);
  CHECK(quantile_of_copy({infinity, 3, 1, infinity, 2}, 0.5) == 3);
  CHECK(quantile_of_copy({infinity, 3, 1, infinity, 2}, 0.51) == infinity);
  CHECK(quantile_of_copy({infinity, infinity}, 0.5) == infinity);
  CHECK(quantile_of_copy({7}, 0.95) == 7);
  CHECK(std::isnan(quantile_of_copy({}, 0.5)));
}

TEST_CASE("selection puts ranks where sorting does") {
  RandomStream stream({.seed = 1});
  for (const std::size_t size : {1, 2, 5, 33, 1000}) {
    for (const std::uint64_t distinct : {1, 3, 1 << 30}) {
      std::vector<double> sorted(size);
      for (double& value : sorted) value = static_cast<double>(stream.word() % distinct);
      std::vector<double> shuffled = sorted;
      std::ranges::sort(sorted);
      const std::vector<std::size_t> ranks{0, size / 20, size / 2, size / 2, size - 1};
      for (std::vector<double> values : {shuffled, sorted, {sorted.rbegin(), sorted.rend()}}) {
        select_ranks(values, ranks);
        for (const std::size_t rank : ranks) CHECK(values[rank] == sorted[rank]);
        std::ranges::sort(values);
        CHECK(values == sorted);
      }
    }
  }
}

TEST_CASE("moments keep their digits far from zero and near overflow") {
  const Moments shifted = moments_of(std::vector{1e9 + 1, 1e9 + 2, 1e9 + 3, 1e9 + 4, 1e9 + 5});
  CHECK(shifted.mean == 1e9 + 3);
  CHECK(shifted.variance == 2.5);
  CHECK(moments_of(std::vector(49, 0.1)).variance == 0);
  CHECK(moments_of(std::vector{1.5e308, 1.5e308}).mean == 1.5e308);
  CHECK(moments_of(std::vector{-1e300, 0.0, 1e300}).sd == Approx(1e300));
  CHECK(std::isnan(moments_of(std::vector{1.0}).variance));
}

TEST_CASE("quantile columns are named by their percentage") {
  CHECK(quantile_names(std::vector{0.0, 0.025, 0.07, 0.5, 0.975, 1.0}) ==
        std::vector<std::string>{"q00", "q02.5", "q07", "median", "q97.5", "q100"});
}

TEST_CASE("moments with lost runs are those with the worst survivor in their place") {
  const Moments found =
      law_of({1, 2, infinity, 6, infinity}, {}, Confidence(0.95)).moments_with_lost();
  const Moments expected = moments_of(std::vector{1.0, 2.0, 6.0, 6.0, 6.0});
  CHECK(found.mean == Approx(expected.mean));
  CHECK(found.sd == Approx(expected.sd));
}

TEST_CASE("a mean is ruled by a few runs only if they are far out") {
  const auto few_rule_mean = [](const std::vector<double>& values) {
    return law_of(values, {}, Confidence(0.95)).tail == Tail::rules_mean;
  };
  std::vector<double> values(200, 1.0);
  values[17] = 150;
  CHECK_FALSE(few_rule_mean(values));
  values[18] = 1e40;
  CHECK(few_rule_mean(values));
  std::vector<double> small{1, 2, 9};
  CHECK_FALSE(few_rule_mean(small));
}
