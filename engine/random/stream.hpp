// A draw is a pure function of a key and an index. docs/random-numbers.md gives the recipe.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace monro {

enum class Generator { pcg64, philox };

// These numbers are part of every stream's key, and never change.
enum class Purpose : std::uint64_t {
  function_noise = 0,
  gradient_noise = 1,
  solver_normal = 2,
  solver_uniform = 3,
  function_sample = 4,  // the minibatch or simulation behind one function measurement
  gradient_sample = 5,
  solver_sample = 6,  // samples that the solver chooses itself
  start = 7,
};

struct StreamKey {
  Generator generator = Generator::pcg64;
  std::uint64_t seed = 0;
  std::uint64_t cell = 0;  // 0 with common random numbers
  std::uint64_t replication = 0;
  Purpose purpose = Purpose::function_noise;
  std::uint64_t substream = 0;  // which measurement, where each has a stream of its own
};

inline constexpr std::uint64_t splitmix_increment = 0x9e3779b97f4a7c15;

// The finaliser of SplitMix64 (Steele, Lea and Flood, 2014), on a word or a vector of them.
template <class Words>
[[gnu::always_inline]] constexpr Words mix_each(Words z) {
  z += splitmix_increment;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}
constexpr std::uint64_t mix(std::uint64_t z) { return mix_each(z); }

std::uint64_t hash_text(std::string_view text);

using StreamState = std::array<std::uint64_t, 4>;

// Of all the key but its substream. The seed words are mix(word ^ substream) of these.
StreamState stem_of(const StreamKey& key);

// The next `count` words from a state, `stride` apart.
void next_words(Generator generator, StreamState& state, std::uint64_t* words, std::size_t count,
                std::size_t stride);

// A sequence of 64-bit words that can be read from any position.
class RandomStream {
 public:
  RandomStream() = default;
  explicit RandomStream(const StreamKey& key);
  RandomStream(Generator generator, const StreamState& seed_words);

  void seek(std::uint64_t position);
  std::uint64_t position() const { return position_; }
  // All that decides the next words. pcg64: state and increment, high halves first. philox: the
  // key and the position.
  const StreamState& state() const { return state_; }

  std::uint64_t word();
  void fill_words(std::uint64_t* words, std::size_t count, std::size_t stride = 1);

  // One word for each draw.
  double uniform();  // in (0, 1)
  double normal();
  void fill_normal(std::span<double> draws);

 private:
  StreamState state_{};
  std::uint64_t position_ = 0;
  Generator generator_ = Generator::pcg64;
};

}  // namespace monro
