#pragma once

#include <utility>

namespace monro::sampled {

// A sum of doubles or Vecs that is as good as one in twice the precision (Ogita, Rump and Oishi,
// 2005): the rounding error of each step is worked out exactly, and kept.
template <class Number>
class CompensatedSum {
 public:
  void add(Number term) {
    const Number sum = sum_ + term;
    const Number taken = sum - sum_;
    lost_ += (sum_ - (sum - taken)) + (term - taken);
    sum_ = sum;
  }
  void add_product(Number a, Number b) {
    const Number product = a * b;
    const auto [a1, a2] = halves(a);
    const auto [b1, b2] = halves(b);
    lost_ += a2 * b2 - (((product - a1 * b1) - a2 * b1) - a1 * b2);
    add(product);
  }
  Number value() const { return sum_ + lost_; }

 private:
  // Of 26 bits each, so that their products are exact.
  static std::pair<Number, Number> halves(Number a) {
    const Number spread = a * (0x1p27 + 1);
    const Number high = spread - (spread - a);
    return {high, a - high};
  }

  Number sum_ = 0, lost_ = 0;
};

}  // namespace monro::sampled
