// The model m(s) = sum of g_i s_i + h_i s_i^2 / 2 of one pack of runs, about their x.
#pragma once

#include "engine/feasible_set.hpp"

namespace monro::derivative_free {

// Half the way from x to each bound. A function is often steep or undefined at its bounds, and one
// value from there would spoil a model.
struct Room {
  Vec down, up;

  Room(const FeasibleSet& set, int i, Vec x, Vec radius) : down(radius), up(radius) {
    if (!set.bounded()) return;
    down = min(radius, 0.5 * (x - set.lower()[i]));
    up = min(radius, 0.5 * (set.upper()[i] - x));
  }

  // Where to measure: on both sides, or twice on one if the other has no room to speak of.
  Vec offset(int side) const {
    const Vec both = min(down, up), one = select(down > up, -down, up);
    return select(100.0 * both >= abs(one), side == 0 ? both : -both, side == 0 ? one : 0.5 * one);
  }
};

struct DiagonalModel {
  Point g, h;

  // Through m(s_j) = rise_j along variable i.
  void interpolate(int i, Point s, Point rise) const {
    const Mask apart = (s[0] != s[1]) & (s[0] != 0.0) & (s[1] != 0.0);
    const Vec first = rise[0] / s[0], second = rise[1] / s[1];
    h[i] = select(apart, 2.0 * (first - second) / (s[0] - s[1]), 0.0);
    g[i] = select(apart, first - 0.5 * h[i] * s[0], 0.0);
  }

  Vec decrease(Point x, Point to) const {
    Vec sum = 0.0;
    for (int i = 0; i < g.size(); ++i) sum -= (g[i] + 0.5 * h[i] * (to[i] - x[i])) * (to[i] - x[i]);
    return sum;
  }

  // The least m within the radius and the room. For a multiplier mu the variables are apart, each
  // with the least of m + mu s^2 / 2, and bisection finds the mu at which the step fits.
  void minimise(const FeasibleSet& set, Point x, Vec radius, Point to) const {
    const auto fits = [&](Vec mu) {
      Vec sum = 0.0;
      for (int i = 0; i < g.size(); ++i) {
        const Room room(set, i, x[i], radius);
        const Vec wanted = select(g[i] == 0.0, 0.0, -g[i] / max(h[i] + mu, 0.0));
        const Vec s = min(room.up, max(-room.down, wanted));
        to[i] = x[i] + s;
        sum += square(s);
      }
      return sum <= square(radius);
    };
    Vec low = 0.0, high = 0.0;
    for (int i = 0; i < g.size(); ++i) high = max(high, -h[i]);
    high = select(fits(0.0), 0.0, high + sqrt(dot(g, g)) / radius);
    for (int round = 0; round < 40 && (high > 0.0).bits() != 0; ++round) {
      const Vec middle = 0.5 * (low + high);
      const Mask inside = fits(middle);
      high = select(inside, middle, high);
      low = select(inside, low, middle);
    }
    fits(high);
  }
};

}  // namespace monro::derivative_free
