// A number with the precision of a double and an exponent that does not run out, so that
// log(1 + exp(3000)) is 3000. It is 0 or infinite only where exact arithmetic would be.
#pragma once

#include <cmath>

#include "engine/language/operation.hpp"

namespace monro::formula {

class WideNumber {
 public:
  WideNumber(double value = 0, double exponent = 0);  // value * 2^exponent

  double rounded() const;
  bool is_zero() const { return digits_ == 0; }
  bool is_finite() const { return std::isfinite(digits_); }

  friend WideNumber operator+(WideNumber a, WideNumber b);
  friend WideNumber operator*(WideNumber a, WideNumber b) {
    return {a.digits_ * b.digits_, a.exponent_ + b.exponent_};
  }
  static WideNumber operate(Operation operation, WideNumber a, WideNumber b = {});

 private:
  static WideNumber exp(double x);
  double log() const;
  static WideNumber beyond_doubles(Operation operation, WideNumber a, WideNumber b);

  double digits_;    // from 2^-500 to 2^500 in size, unless 0, infinite or NaN
  double exponent_;  // a whole number
};

}  // namespace monro::formula
