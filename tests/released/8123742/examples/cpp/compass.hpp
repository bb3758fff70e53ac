#pragma once
#include <monro/solver.hpp>

// Tries a step along each axis, both ways, and halves it when none helps.
struct Compass {
  double size;
  explicit Compass(const monro::Settings& s) : size(s["size"]) {}

  void solve(monro::Run& run) {
    for (std::vector<double> x = run.x0();; x = run.step(x)) {
      const std::vector<double> centre = x;
      double least = run.value(centre);
      for (std::size_t trial = 0; trial < 2 * x.size(); ++trial) {
        std::vector<double> y = centre;
        y[trial / 2] += trial % 2 == 0 ? size : -size;
        if (const double f = run.value(y); f < least) {
          least = f;
          x = y;
        }
      }
      if (x == centre) size /= 2;
    }
  }
};
