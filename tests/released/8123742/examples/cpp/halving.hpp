#pragma once
#include <monro/parts.hpp>

// Halves the step whenever F has risen `patience` times.
struct Halving {
  double size, patience;
  double last = 0, rises = 0;
  explicit Halving(const monro::Settings& s) : size(s["a"]), patience(s["patience"]) {}

  double step(const monro::Iteration& now) {
    if (now.k > 0 && now.value > last && ++rises >= patience) {
      size /= 2;
      rises = 0;
    }
    last = now.value;
    return size;
  }
};
