// The model m(s) = sum of g_i s_i + h_i s_i^2 / 2 of one pack of runs about their x, and the axes
// along which it is fitted.
#pragma once

#include "engine/feasible_set.hpp"
#include "solvers/derivative_free/sites.hpp"

namespace monro::derivative_free {

// How far variable i may move: the radius, but it stops 0.01 short of a bound, or half the way
// there if x is nearer than 0.02.
struct Room {
  Vec down, up;

  Room(const FeasibleSet& set, int i, Vec x, Vec radius) : down(radius), up(radius) {
    if (!set.bounded()) return;
    const auto short_of = [](Vec gap) { return max(gap - 0.01, 0.5 * gap); };
    down = min(radius, short_of(x - set.lower()[i]));
    up = min(radius, short_of(set.upper()[i] - x));
  }

  // Where to measure: on both sides, or twice on one if the other has no room to speak of.
  Vec offset(int side) const {
    const Vec one = select(down > up, -down, up);
    return select(100.0 * min(down, up) >= abs(one), side == 0 ? up : -down,
                  side == 0 ? one : 0.5 * one);
  }
};

// Axis i is e_i where u_i = 0. The first other variable is the pivot p, whose axis is the unit
// vector u. Each of the rest has u with (u_p, u_i) turned into sense_i (-u_i, u_p).
struct Axes {
  Point u;
  Vec &pivot, &at_pivot;  // p, or -1 if no axis is turned, and u_p

  // Makes u, which holds the way to a point, a unit vector, and gives the length that it had.
  Vec aim() const {
    const Vec least = length_slack * sqrt(dot(u, u));
    pivot = -1.0;
    at_pivot = 0.0;
    for (int i = 0; i < u.size(); ++i) {
      const Mask turns = abs(u[i]) > least;
      const Mask first = turns & (pivot < 0.0);
      u[i] = select(turns, u[i], 0.0);
      pivot = select(first, i, pivot);
      at_pivot = select(first, u[i], at_pivot);
    }
    const Vec length = sqrt(dot(u, u)), divisor = select(pivot < 0.0, 1.0, length);
    for (int i = 0; i < u.size(); ++i) u[i] /= divisor;
    at_pivot /= divisor;
    return length;
  }

  Mask follows_pivot(int i) const { return (u[i] != 0.0) & (pivot != i); }
  // Variables with u_i = u_p turn the other way, or they would all have the same axis.
  Vec sense(int i) const {
    return select(follows_pivot(i) & (abs(u[i] - at_pivot) <= length_slack), -1.0, 1.0);
  }

  // to = x + t times axis i
  void move(Point x, int i, Vec t, Point to) const {
    const Mask turned = u[i] != 0.0;
    const Vec turn = sense(i);
    for (int j = 0; j < x.size(); ++j)
      to[j] = select(turned, x[j] + t * select(pivot == j, -turn * u[i], u[j]), x[j]);
    to[i] = x[i] + t * select(turned, turn * at_pivot, 1.0);
  }
};

struct DiagonalModel {
  Point g, h;

  // The slope and curvature of the parabola through (0, 0) and both (t_j, rise_j), as g_i and h_i.
  void interpolate(int i, Mask when, Point t, Point rise) const {
    const Mask apart = (t[0] != t[1]) & (t[0] != 0.0) & (t[1] != 0.0);
    const Vec first = rise[0] / t[0], second = rise[1] / t[1];
    const Vec curvature = 2.0 * (first - second) / (t[0] - t[1]);
    h[i] = select(when, select(apart, curvature, 0.0), h[i]);
    g[i] = select(when, select(apart, first - 0.5 * curvature * t[0], 0.0), g[i]);
  }

  // From slopes a and curvatures c along the axes to those along the variables. Axis i differs from
  // u in two entries, so
  //   a_i - a_p = (sense_i u_p - u_i) g_i - (u_p + sense_i u_i) g_p,
  //   c_i - c_p = (u_p^2 - u_i^2) (h_i - h_p),
  // and a_p = sum of u_i g_i and c_p = sum of u_i^2 h_i then give g_p and h_p. Where |u_i| = |u_p|
  // the points cannot tell h_i from h_p, and the two are made equal.
  void turn_back(const Axes& axes, Mask when) const {
    const Point u = axes.u;
    const Vec u_p = axes.at_pivot;
    const auto share = [&](int i) {  // of g_p in g_i
      return (u_p + axes.sense(i) * u[i]) / (axes.sense(i) * u_p - u[i]);
    };
    Vec a = 0.0, c = 0.0;
    for (int i = 0; i < g.size(); ++i) {
      a = select(axes.pivot == i, g[i], a);
      c = select(axes.pivot == i, h[i], c);
    }
    Vec rest = a, weight = u_p, h_p = c;
    for (int i = 0; i < g.size(); ++i) {
      const Mask follows = when & axes.follows_pivot(i);
      const Mask unlike = abs(abs(u[i]) - abs(u_p)) > length_slack;
      g[i] = select(follows, (g[i] - a) / (axes.sense(i) * u_p - u[i]), g[i]);
      h[i] = select(follows, select(unlike, (h[i] - c) / (square(u_p) - square(u[i])), 0.0), h[i]);
      rest -= select(follows, u[i] * g[i], 0.0);
      weight += select(follows, u[i] * share(i), 0.0);
      h_p -= select(follows, square(u[i]) * h[i], 0.0);
    }
    const Vec g_p = select(abs(weight) > length_slack * abs(u_p), rest / weight, 0.0);
    for (int i = 0; i < g.size(); ++i) {
      const Mask follows = when & axes.follows_pivot(i), leads = when & (axes.pivot == i);
      g[i] = select(leads, g_p, select(follows, g[i] + share(i) * g_p, g[i]));
      h[i] = select(leads, h_p, select(follows, h[i] + h_p, h[i]));
    }
  }

  Vec rise(int i, Vec s) const { return (g[i] + 0.5 * h[i] * s) * s; }

  // SimOpt's Cauchy point: twice as far along -g as the least m, within the radius, and cut back to
  // each variable's room.
  void cauchy_point(const FeasibleSet& set, Point x, Vec radius, Point to) const {
    const Vec slope = sqrt(dot(g, g)), divisor = select(slope > 0.0, slope, 1.0);
    Vec curvature = 0.0;
    for (int i = 0; i < g.size(); ++i) curvature += h[i] * square(g[i] / divisor);
    const Vec length = select(curvature > 0.0, min(2.0 * slope / curvature, radius), radius);
    for (int i = 0; i < g.size(); ++i) {
      const Room room(set, i, x[i], radius);
      to[i] = x[i] + min(room.up, max(-room.down, -length * (g[i] / divisor)));
    }
  }
};

}  // namespace monro::derivative_free
