// Burr's type XII distribution, P(D > t) = (1 + t^c)^-k.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "engine/lanes/scalar_math.hpp"
#include "engine/lanes/vec.hpp"

namespace monro::simulations {
inline namespace MONRO_LANES {

struct Burr {
  double c, k;

  Vec survival(Vec t) const { return exp(-k * log1p(pow(max(0.0, t), c))); }
  // The t with P(D > t) = exp(-e). Of a unit exponential e, it is a draw.
  Vec exceeded_with(Vec e) const { return pow(expm1(e / k), 1 / c); }
};

// E min(D, x), the integral of P(D > t) from 0 to x, within 1e-13 x.
//
// It is an incomplete beta function, whose series take hundreds of terms at some x. But as a
// function of w = c log x, the share M = E min(D, x) / x solves
//
//   M' = (S - M) / c,   S' = -k L S,   L' = L (1 - L),   with S = P(D > x) and L = 1 / (1 + e^-w).
//
// These give its Taylor series at evenly spaced w, each from the one before. Below the first of
// them M is 1, and above the last S is x^-ck.
class BurrLimitedMean {
 public:
  explicit BurrLimitedMean(Burr demand)
      : demand_(demand), first_w_(-last_w - std::ceil(scalar::log(std::max(demand.k, 1.0)))) {
    double share = 1;
    for (int node = 0; first_w_ + node * spacing <= last_w; ++node) {
      const Series m = series_at(first_w_ + node * spacing, share);
      terms_.insert(terms_.end(), m.begin(), m.begin() + kept_terms);
      share = 0;
      for (std::size_t power = m.size(); power-- > 0;) share = share * spacing + m[power];
    }
  }

  Vec operator()(Vec x) const {
    const Vec w = max(demand_.c * log(x), first_w_);  // first_w_ for a negative x
    const Vec inside = min(w, last_w);
    const Vec node = ((inside - first_w_) / spacing + 0x1p52) - 0x1p52;
    const Vec offset = inside - (first_w_ + node * spacing);
    const auto place = reinterpret_cast<RawWords>((node * kept_terms + 0x1p52).raw) & 0xffffffff;
    Vec share = 0;
    for (int i = kept_terms - 1; i >= 0; --i) share = share * offset + gather(&terms_[i], place);
    if (const Mask far = w > last_w; far.bits() != 0) [[unlikely]] {
      share = select(far, share_beyond(share, (w - last_w) / demand_.c), share);
    }
    return x * share;
  }

 private:
  static constexpr double spacing = 0.125, last_w = 40;
  static constexpr int kept_terms = 10;  // enough for half a spacing
  using Series = std::array<double, 20>;

  Series series_at(double w, double share) const {
    const auto [c, k] = demand_;
    Series m{share}, s{scalar::exp(-k * scalar::log1p(scalar::exp(w)))};
    Series l{1 / (1 + scalar::exp(-w))};
    for (int n = 0; n + 1 < std::ssize(m); ++n) {
      double l_l = 0, l_s = 0;
      for (int i = 0; i <= n; ++i) {
        l_l += l[i] * l[n - i];
        l_s += l[i] * s[n - i];
      }
      m[n + 1] = (s[n] - m[n]) / (c * (n + 1));
      s[n + 1] = -k * l_s / (n + 1);
      l[n + 1] = (l[n] - l_l) / (n + 1);
    }
    return m;
  }

  // At e^u times the x of the last series.
  Vec share_beyond(Vec last_share, Vec u) const {
    const double power = 1 - demand_.c * demand_.k;
    const Vec integral = power == 0 ? u : expm1(power * u) / power;
    return exp(-u) * (last_share + scalar::exp(-demand_.k * last_w) * integral);
  }

  Burr demand_;
  double first_w_;
  std::vector<double> terms_;
};

}  // namespace MONRO_LANES
}  // namespace monro::simulations
