#pragma once
#include <monro/parts.hpp>

struct Valley {
  double k;
  explicit Valley(const monro::Settings& settings) : k(settings["k"]) {}

  double value(monro::Variables x) const {
    const double bend = x[1] - x[0] * x[0];
    return k * bend * bend + (1 - x[0]) * (1 - x[0]);
  }
  void gradient(monro::Variables x, monro::Gradient g) const {
    g[1] = 2 * k * (x[1] - x[0] * x[0]);
    g[0] = -2 * x[0] * g[1] - 2 * (1 - x[0]);
  }
  static double f_star() { return 0; }
};
