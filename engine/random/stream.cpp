#include "engine/random/stream.hpp"

#include <Random123/philox.h>
#include <pcg_random.hpp>

#include <algorithm>

#include "engine/random/sampler.hpp"

namespace monro {
namespace {

// pcg-cpp's engine, with its state and increment kept in four plain words between calls.
class Pcg : public pcg64 {
 public:
  Pcg(state_type seed, state_type stream) : pcg64(seed, stream) {}
  explicit Pcg(const StreamState& state) {
    state_ = join(state[0], state[1]);
    inc_ = join(state[2], state[3]);
  }
  void save_state(StreamState& state) const { split(state_, state[0], state[1]); }
  void save_increment(StreamState& state) const { split(inc_, state[2], state[3]); }

  static state_type join(std::uint64_t high, std::uint64_t low) {
    return state_type{high} << 64 | low;
  }

 private:
  static void split(state_type value, std::uint64_t& high, std::uint64_t& low) {
    high = static_cast<std::uint64_t>(value >> 64);
    low = static_cast<std::uint64_t>(value);
  }
};

StreamState mixed_with(StreamState words, std::uint64_t part) {
#pragma GCC unroll 4
  for (std::uint64_t& word : words) word = mix(word ^ part);
  return words;
}

// Word i is entry i mod 4 of the block with counter i / 4.
void philox_words(StreamState& state, std::uint64_t* words, std::size_t count, std::size_t stride) {
  const philox4x64_key_t key{{state[0], state[1]}};
  std::uint64_t position = state[2];
  for (std::size_t done = 0; done < count;) {
    const philox4x64_ctr_t counter{{position / 4, 0, 0, 0}};
    const philox4x64_ctr_t block = philox4x64(counter, key);
    do {
      words[done++ * stride] = block.v[position++ % 4];
    } while (done < count && position % 4 != 0);
  }
  state[2] = position;
}

[[gnu::flatten]] void pcg_words(StreamState& state, std::uint64_t* words, std::size_t count,
                                std::size_t stride) {
  Pcg engine(state);
  for (std::size_t j = 0; j < count; ++j) words[j * stride] = engine();
  engine.save_state(state);
}

}  // namespace

StreamState stem_of(const StreamKey& key) {
  StreamState words{0, 1, 2, 3};
  for (const std::uint64_t part : {std::uint64_t{0}, key.seed, key.cell, key.replication,
                                   static_cast<std::uint64_t>(key.purpose)}) {
    words = mixed_with(words, part);
  }
  return words;
}

void next_words(Generator generator, StreamState& state, std::uint64_t* words, std::size_t count,
                std::size_t stride) {
  if (generator == Generator::pcg64) return pcg_words(state, words, count, stride);
  philox_words(state, words, count, stride);
}

std::uint64_t hash_text(std::string_view text) {
  std::uint64_t hash = 0;
  for (const char byte : text) hash = mix(hash ^ static_cast<unsigned char>(byte));
  return hash;
}

RandomStream::RandomStream(const StreamKey& key)
    : RandomStream(key.generator, mixed_with(stem_of(key), key.substream)) {}

RandomStream::RandomStream(Generator generator, const StreamState& seed_words)
    : state_(seed_words), generator_(generator) {
  if (generator == Generator::philox) {
    state_[2] = 0;
    return;
  }
  const Pcg engine(Pcg::join(state_[0], state_[1]), Pcg::join(state_[2], state_[3]));
  engine.save_state(state_);
  engine.save_increment(state_);
}

void RandomStream::seek(std::uint64_t position) {
  if (generator_ == Generator::philox) {
    state_[2] = position;
  } else if (position != position_) {
    Pcg engine(state_);
    // The period is 2^128, so this can also go back.
    engine.advance(Pcg::state_type{position} - position_);
    engine.save_state(state_);
  }
  position_ = position;
}

void RandomStream::fill_words(std::uint64_t* words, std::size_t count, std::size_t stride) {
  next_words(generator_, state_, words, count, stride);
  position_ += count;
}

std::uint64_t RandomStream::word() {
  std::uint64_t next = 0;
  fill_words(&next, 1);
  return next;
}

double RandomStream::uniform() { return unit_interval(RawWords{word()}).raw[0]; }

double RandomStream::normal() {
  double draw = 0;
  fill_normal({&draw, 1});
  return draw;
}

void RandomStream::fill_normal(std::span<double> draws) {
  constexpr std::size_t chunk = 256;
  std::array<std::uint64_t, chunk> words;
  std::array<double, chunk> normals;
  while (!draws.empty()) {
    const std::size_t count = std::min(chunk, draws.size());
    const std::size_t padded = whole_vectors(static_cast<int>(count));
    fill_words(words.data(), count);
    std::fill(words.begin() + count, words.begin() + padded, words[0]);
    normals_from(words.data(), normals.data(), padded);
    std::copy_n(normals.begin(), count, draws.begin());
    draws = draws.subspan(count);
  }
}

}  // namespace monro
