#include <algorithm>
#include <numeric>

#include "tests/sampled/support.hpp"

namespace monro::test {
namespace {

std::vector<std::uint64_t> first_members(std::uint64_t substream, std::int64_t population,
                                         int count) {
  std::vector<std::uint64_t> members(count);
  SampleStream({.substream = substream}, {.population = population}).fill(0, count, members.data());
  return members;
}

TEST_CASE("a finite population is drawn without replacement") {
  const int population = GENERATE(1, 2, 3, 16, 17, 442, 9003, 100'000);
  std::vector<std::uint64_t> members = first_members(7, population, population);
  std::ranges::sort(members);
  std::vector<std::uint64_t> everyone(population);
  std::iota(everyone.begin(), everyone.end(), 0);
  CHECK((members == everyone));
}

TEST_CASE("every ordered pair of members is equally likely") {
  const int population = GENERATE(2, 3, 5, 9, 30, 70);
  const int pairs = population * (population - 1);
  const int trials = std::max(20'000, 30 * pairs);
  std::vector<double> counts(population * population);
  for (int trial = 0; trial < trials; ++trial) {
    const auto members = first_members(trial, population, 2);
    ++counts[members[0] * population + members[1]];
  }
  const double expected = static_cast<double>(trials) / pairs;
  double chi_squared = -population * expected;  // the empty diagonal adds this much
  for (const double count : counts)
    chi_squared += (count - expected) * (count - expected) / expected;
  CHECK(chi_squared < pairs - 1 + 4.5 * std::sqrt(2 * (pairs - 1)) + 4);
}

TEST_CASE("a minibatch's mean has the variance of sampling without replacement") {
  constexpr int population = 9003, size = 2700, trials = 1500;
  double squares = 0;
  for (int trial = 0; trial < trials; ++trial) {
    const auto members = first_members(trial, population, size);
    const double deviation =
        std::accumulate(members.begin(), members.end(), 0.0) / size - (population - 1) / 2.0;
    squares += deviation * deviation;
  }
  const double variance = (population + 1.0) * (population - size) / 12 / size;
  CHECK(squares / trials / variance == Approx(1).margin(4 * std::sqrt(2.0 / trials)));
}

TEST_CASE("a sample depends on its index and not on the order of reading") {
  const StreamKey key{.generator = GENERATE(Generator::pcg64, Generator::philox), .seed = 5};
  SampleStream samples(key, {.width = 3, .words = 3});
  std::vector<std::uint64_t> words(3 * batch_capacity);
  for (const int first : {1000, 0, 37}) {
    samples.fill(first, 10, words.data());
    RandomStream stream(key);
    stream.seek(3 * (first + 9) + 2);
    CHECK(words[2 * batch_capacity + 9] == stream.word());
  }
}

}  // namespace
}  // namespace monro::test
