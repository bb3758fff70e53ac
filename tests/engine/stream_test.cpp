#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <set>

#include "engine/random/sampler.hpp"
#include "tests/support/catch.hpp"

namespace monro {
namespace {

std::vector<std::uint64_t> first_words(RandomStream stream, std::size_t count) {
  std::vector<std::uint64_t> words(count);
  stream.fill_words(words.data(), count);
  return words;
}

std::vector<double> sample_of(const Distribution& distribution, int count) {
  StreamBank streams(StreamKey{.seed = 11});
  streams.place(0, 0, 0);
  std::vector<double> padded(static_cast<std::size_t>(count) * vec_width);
  const int stride = draw(distribution, streams, one_lane(0), count, padded.data());
  std::vector<double> sample(count);
  for (int i = 0; i < count; ++i) sample[i] = padded[i * stride];
  return sample;
}

// sqrt(N) times the Kolmogorov-Smirnov distance, which exceeds 1.95 with probability 0.001.
double kolmogorov(std::vector<double> sample, const std::function<double(double)>& cdf) {
  std::ranges::sort(sample);
  const auto size = static_cast<double>(sample.size());
  double distance = 0;
  for (std::size_t i = 0; i < sample.size(); ++i) {
    const double p = cdf(sample[i]);
    distance = std::max({distance, p - i / size, (i + 1) / size - p});
  }
  return std::sqrt(size) * distance;
}

double normal_cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

TEST_CASE("pcg64 gives the answers of its reference program for seed 42, stream 54") {
  const std::vector<std::uint64_t> known{0x86b1da1d72062b68, 0x1304aa46c9853d39,
                                         0xa3670e9e0dd50358, 0xf9090e529a7dae00,
                                         0xc85b9fd837996f2c, 0x606121f8e3919196};
  CHECK(first_words({Generator::pcg64, {0, 42, 0, 54}}, 6) == known);
}

TEST_CASE("philox gives the known answer of Philox4x64-10 for a zero key and counter") {
  const std::vector<std::uint64_t> known{0x16554d9eca36314c, 0xdb20fe9d672d0fdc, 0xd7e772cee186176b,
                                         0x7e68b68aec7ba23b};
  CHECK(first_words({Generator::philox, {0, 0, 0, 0}}, 4) == known);
}

TEST_CASE("mix gives the first output of SplitMix64") { CHECK(mix(0) == 0xe220a8397b1dcdaf); }

TEST_CASE("a stream can be read from any position, forwards or backwards") {
  const auto generator = GENERATE(Generator::pcg64, Generator::philox);
  RandomStream stream(StreamKey{generator, 3, 4, 5});
  const std::vector<std::uint64_t> words = first_words(stream, 1000);
  for (const std::uint64_t position : {997, 0, 1, 514, 513, 3, 999}) {
    stream.seek(position);
    CHECK(stream.word() == words[position]);
  }
}

TEST_CASE("every part of a key changes the stream") {
  const auto generator = GENERATE(Generator::pcg64, Generator::philox);
  std::set<std::uint64_t> words;
  for (int changed = -1; changed < 5; ++changed) {
    const auto part = [&](int index) -> std::uint64_t { return index == changed ? 1 : 0; };
    words.insert(
        RandomStream({generator, part(0), part(1), part(2), static_cast<Purpose>(part(3)), part(4)})
            .word());
  }
  CHECK(words.size() == 6);
}

TEST_CASE("the normal sampler inverts the distribution function, out to the farthest word") {
  std::vector<std::uint64_t> words{0, 0};
  for (int shift = 12; shift < 63; ++shift) {
    for (const std::uint64_t leading : {4, 5, 6, 7}) words.push_back(leading << (shift - 2));
  }
  std::vector<double> normals(words.size());
  normals_from(words.data(), normals.data(), words.size());
  std::vector<double> mirrored(words.size());
  std::vector<std::uint64_t> complements = words;
  for (std::uint64_t& word : complements) word = ~word;
  normals_from(complements.data(), mirrored.data(), words.size());

  for (std::size_t i = 0; i < words.size(); ++i) {
    const double u = (static_cast<double>(words[i] >> 12) + 0.5) * 0x1p-52;
    // A relative error e in z is one of about z^2 e in the tail's probability.
    CHECK(std::abs(normal_cdf(normals[i]) / u - 1) < 1e-15 * (1 + normals[i] * normals[i]));
    CHECK(mirrored[i] == -normals[i]);
  }
}

TEST_CASE("each sampler has its distribution") {
  using std::numbers::pi;
  using std::numbers::sqrt2;
  using std::numbers::sqrt3;
  const auto distance = [](const Distribution& distribution, auto cdf) {
    return kolmogorov(sample_of(distribution, 100'000), cdf);
  };
  CHECK(distance({Law::normal}, normal_cdf) < 1.95);
  CHECK(distance({Law::unit_interval}, [](double u) { return u; }) < 1.95);
  CHECK(distance({Law::uniform}, [](double z) { return (z / sqrt3 + 1) / 2; }) < 1.95);
  CHECK(distance({Law::cauchy}, [](double z) { return 0.5 + std::atan(z) / pi; }) < 1.95);
  CHECK(distance({Law::laplace}, [](double z) {
          return z < 0 ? std::exp(sqrt2 * z) / 2 : 1 - std::exp(-sqrt2 * z) / 2;
        }) < 1.95);
  // With 3 degrees of freedom, t = sqrt(3) z.
  CHECK(distance({Law::student_t, 3},
                 [](double z) { return 0.5 + (z / (1 + z * z) + std::atan(z)) / pi; }) < 1.95);
  // The mean of two uniform draws is triangular.
  CHECK(distance({.law = Law::uniform, .samples = 2}, [](double z) {
          const double tail = std::pow(1 - std::abs(z) / sqrt3, 2) / 2;
          return z < 0 ? tail : 1 - tail;
        }) < 1.95);
  CHECK(distance({Law::laplace}, normal_cdf) > 10);  // the test can fail
}

}  // namespace
}  // namespace monro
