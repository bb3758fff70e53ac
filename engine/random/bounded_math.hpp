// Functions for samplers, whose arguments have known bounds. With no special cases and no calls
// they are about twice as quick as those of vec.hpp. Each is within about 6 ulp, by a polynomial
// that interpolates at the Chebyshev points of its range.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <numbers>

#include "engine/lanes/vec.hpp"

namespace monro {
inline namespace MONRO_LANES {
namespace bounded {

// By Estrin's scheme, whose chains are short. The lowest power comes first.
template <class Term, std::size_t Size>
[[gnu::always_inline]] inline Vec polynomial(const std::array<Term, Size>& terms, Vec x) {
  if constexpr (Size == 1) {
    return terms[0];
  } else {
    std::array<Vec, (Size + 1) / 2> pairs;
    pairs.back() = terms.back();
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Size / 2; ++j) pairs[j] = terms[2 * j] + terms[2 * j + 1] * x;
    return polynomial(pairs, square(x));
  }
}

// sin(pi a), for |a| <= 1/2.
inline Vec sin_pi(Vec a) {
  static constexpr std::array terms{
      3.1415926535897927,  -5.1677127800497855,    2.5501640398618677,    -0.599264528825224,
      0.08214587881631043, -0.0073703643265304155, 0.0004659870158043378, -2.113362735205297e-05};
  return a * polynomial(terms, square(a));
}

// For a finite x above 1e-307. With x = 2^e m and m near 1, log m = 2 atanh((m - 1) / (m + 1)).
inline Vec log(Vec x) {
  static constexpr std::array terms{2.0000000000000004, 0.6666666666655292,  0.40000000061741614,
                                    0.2857141602110767, 0.22223434547517906, 0.18121934431215214,
                                    0.16837659970680488};
  constexpr auto one = std::bit_cast<std::uint64_t>(1.0);
  constexpr auto least_m = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const auto bits = reinterpret_cast<RawWords>(x.raw);
  const RawWords biased = (bits + (one - least_m)) >> 52;
  const Vec m = reinterpret_cast<RawVec>(bits + one - (biased << 52));
  const Vec e = Vec(reinterpret_cast<RawVec>(biased | std::bit_cast<std::uint64_t>(0x1p52))) -
                (0x1p52 + 1023);
  const Vec s = (m - 1) / (m + 1);
  return e * std::numbers::ln2 + s * polynomial(terms, square(s));
}

// For |x| <= 700. It is 2^e exp(r), with a whole e and |r| <= log(2) / 2.
inline Vec exp(Vec x) {
  static constexpr std::array terms{1.0,
                                    1.0,
                                    0.5000000000000019,
                                    0.1666666666666668,
                                    0.0416666666664881,
                                    0.008333333333319601,
                                    0.0013888888952314775,
                                    0.00019841269890047113,
                                    2.4801485482328494e-05,
                                    2.755724091857897e-06,
                                    2.763263963904103e-07,
                                    2.5110037605963777e-08};
  constexpr double rounder = 0x1.8p52;  // a sum with it holds a whole number in its last bits
  constexpr double ln2_high = 0x1.62e42feep-1, ln2_low = 0x1.a39ef35793c76p-33;
  const Vec sum = x * std::numbers::log2e + rounder, e = sum - rounder;
  const Vec near_one = polynomial(terms, x - e * ln2_high - e * ln2_low);
  return reinterpret_cast<RawVec>(reinterpret_cast<RawWords>(near_one.raw) +
                                  (reinterpret_cast<RawWords>(sum.raw) << 52));
}

}  // namespace bounded
}  // namespace MONRO_LANES
}  // namespace monro
