// The loss of a prediction z for a response y, several at a time.
#pragma once

#include <array>
#include <numbers>

#include "engine/lanes/unroll.hpp"

namespace monro::sampled {
inline namespace MONRO_LANES {

// exp(-|z|) to 2 ulp, and 0 below 1e-304, in three steps. With -|z| = k log 2 + r, it is 2^k times
// Taylor's series of exp(r). Unlike SLEEF's it is inline, and Estrin's scheme keeps its chains
// short.
struct Decay {
  Vec r, power;

  [[gnu::always_inline]] void reduce(Vec z) {
    constexpr double whole = 0x1.8p52 + 1023;  // rounds k, and leaves its exponent in the last bits
    const Vec x = -abs(z);
    const Vec shifted = x * std::numbers::log2e + whole, k = shifted - whole;
    r = x - k * 0x1.62e42feep-1 - k * 0x1.a39ef35793c76p-33;
    power = reinterpret_cast<RawVec>(reinterpret_cast<RawWords>(shifted.raw) << 52);
  }
  // r becomes exp(r) - 1.
  [[gnu::always_inline]] void expand() {
    static constexpr auto c = [] {
      std::array<double, 14> terms{1};
      for (std::size_t i = 1; i < terms.size(); ++i)
        terms[i] = terms[i - 1] / static_cast<double>(i);
      return terms;
    }();
    const Vec r2 = r * r, r4 = r2 * r2;
    const auto four_from = [&](int i) {
      return (c[i] + c[i + 1] * r) + (c[i + 2] + c[i + 3] * r) * r2;
    };
    r += r2 * (four_from(2) + r4 * (four_from(6) + r4 * four_from(10)));
  }
  [[gnu::always_inline]] Vec of(Vec z) const {
    return select(-abs(z) < -700, 0.0, power * (1 + r));
  }
};

[[gnu::always_inline]] inline Vec decay(Vec z) {
  Decay steps;
  steps.reduce(z);
  steps.expand();
  return steps.of(z);
}

template <std::size_t Count>
[[gnu::always_inline]] inline Vecs<Count> decay(Vecs<Count> z) {
  unrolled<Count>([&](int i) { z[i] = decay(z[i]); });
  return z;
}

// y(i) gives response i.
struct SquaredLoss {
  static constexpr bool takes_long = false;

  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> slopes(Vecs<Count> z, auto y, auto... /*meanwhile*/) {
    unrolled<Count>([&](int i) { z[i] = 2 * (z[i] - y(i)); });
    return z;
  }
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> values(Vecs<Count> z, auto y) {
    unrolled<Count>([&](int i) { z[i] = square(z[i] - y(i)); });
    return z;
  }

  struct Sum {
    Vec squares = 0;

    template <std::size_t Count>
    [[gnu::always_inline]] void add(const Vecs<Count>& z, auto y) {
      unrolled<Count>([&](int i) { squares += square(z[i] - y(i)); });
    }
    Vec total() const { return squares; }
  };
};

// log(1 + exp(-y z)) for y = -1 or 1, as log1p(exp(-|z|)) + max(0, -y z), which cannot overflow.
struct LogLoss {
  static constexpr bool takes_long = true;

  // For many, three short loops keep more of a CPU busy than one long chain does. They load little,
  // so they call `meanwhile` for each entry.
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> slopes(Vecs<Count> z, auto y, auto... meanwhile) {
    if constexpr (Count < 8) {
      unrolled<Count>([&](int i) { z[i] = slope(z[i], y(i), decay(z[i])); });
    } else {
      Decay steps[Count];
      Vec kept[Count];  // entry by entry, since GCC copies a whole array in half vectors
      unrolled<Count>([&](int i) { kept[i] = z[i].raw; });
      for (std::size_t i = 0; i < Count; ++i, (meanwhile(), ...)) steps[i].reduce(kept[i]);
      for (std::size_t i = 0; i < Count; ++i, (meanwhile(), ...)) steps[i].expand();
      for (std::size_t i = 0; i < Count; ++i, (meanwhile(), ...))
        kept[i] = slope(kept[i], y(i), steps[i].of(kept[i]));
      unrolled<Count>([&](int i) { z[i] = kept[i].raw; });
    }
    return z;
  }
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> values(Vecs<Count> z, auto y) {
    const Vecs<Count> e = decay(z);
    unrolled<Count>([&](int i) { z[i] = Sum{e[i], max(0, -y(i) * z[i])}.total(); });
    return z;
  }
  [[gnu::always_inline]] static Vec slope(Vec z, Vec y, Vec decay) {
    return -y * select(y * z > 0, decay, 1.0) / (1 + decay);
  }

  // Of up to 1,000 terms, as the logarithm of one product.
  struct Sum {
    Vec product_less_1 = 0, hinges = 0;

    template <std::size_t Count>
    [[gnu::always_inline]] void add(const Vecs<Count>& z, auto y) {
      const Vecs<Count> e = decay(z);
      unrolled<Count>([&](int i) {
        product_less_1 += e[i] * (1 + product_less_1);
        hinges += max(0, -y(i) * z[i]);
      });
    }
    // log1p, but quicker: the logarithm of the rounded sum, and what rounding took.
    Vec total() const {
      const Vec product = 1 + product_less_1;
      return quick_log(product) + (product_less_1 - (product - 1)) / product + hinges;
    }
  };
};

}  // namespace MONRO_LANES
}  // namespace monro::sampled
