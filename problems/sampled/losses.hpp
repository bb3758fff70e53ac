// The loss of a prediction z for a response y, several at a time.
#pragma once

#include <array>
#include <numbers>

#include "engine/lanes/unroll.hpp"

namespace monro::sampled {
inline namespace MONRO_LANES {

// exp(-|z|) to 2 ulp, and 0 below 1e-304. Inline and interleaved, it takes a third of SLEEF's time.
// With -|z| = k log 2 + r, it is 2^k times Taylor's series of exp(r).
template <std::size_t Count>
[[gnu::always_inline]] inline Vecs<Count> decay(const Vecs<Count>& z) {
  static constexpr auto inverse_factorials = [] {
    std::array<double, 14> terms{1};
    for (std::size_t i = 1; i < terms.size(); ++i) terms[i] = terms[i - 1] / static_cast<double>(i);
    return terms;
  }();
  constexpr double whole =
      0x1.8p52 + 1023;  // rounds k, and leaves its exponent field in the last bits
  Vecs<Count> r, series, result;
  unrolled<Count>([&](int v) {
    const Vec x = -abs(z[v]);
    const Vec shifted = x * std::numbers::log2e + whole, k = shifted - whole;
    const Mask nothing = x < -700;
    r[v] = select(nothing, 0.0, x - k * 0x1.62e42feep-1 - k * 0x1.a39ef35793c76p-33);
    result[v] = select(nothing, 0.0,
                       reinterpret_cast<RawVec>(reinterpret_cast<RawWords>(shifted.raw) << 52));
    series[v] = inverse_factorials.back();
  });
#pragma GCC unroll 13
  for (int i = 12; i >= 0; --i) {
    unrolled<Count>([&](int v) { series[v] = series[v] * r[v] + inverse_factorials[i]; });
  }
  unrolled<Count>([&](int v) { result[v] *= series[v]; });
  return result;
}

// y(i) gives response i.
struct SquaredLoss {
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> slopes(Vecs<Count> z, auto y) {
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
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> slopes(Vecs<Count> z, auto y) {
    const Vecs<Count> e = decay(z);
    unrolled<Count>([&](int i) { z[i] = -y(i) * select(y(i) * z[i] > 0, e[i], 1.0) / (1 + e[i]); });
    return z;
  }
  template <std::size_t Count>
  [[gnu::always_inline]] static Vecs<Count> values(Vecs<Count> z, auto y) {
    const Vecs<Count> e = decay(z);
    unrolled<Count>([&](int i) { z[i] = Sum{e[i], max(0, -y(i) * z[i])}.total(); });
    return z;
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
