#pragma once

#include <optional>

#include "solvers/saa/sample_average.hpp"

namespace monro::saa {

struct LineSearch {
  double eta = 1e-4;  // Armijo's share of the predicted decrease
  double beta = 0.5;  // by which a step is shortened
  bool wolfe = false;
  std::optional<double> constant;  // this step is taken without a trial
  bool expects_full_step = false;  // and its gradient on the same samples; this only saves time
};

struct Step {
  SampleAverage to;
  double length;
  double decrease;  // as the gradient predicts it: dm_k = -alpha_k g'p
};

struct Trial {
  SampleAverage at;
  Vector s;              // from x
  double slope, change;  // g's, and the rise of the average
};

// Measures the projection of a point onto the box. Gives nothing if that is x, to rounding.
std::optional<Trial> try_point(SampleAverage& from, std::int64_t size, const Vector& point,
                               bool expects_gradient = false);

// Along the projection of x + alpha p onto the box, from alpha = 1. Gives nothing if the run ends,
// or if no step that changes x lowers the average.
std::optional<Step> search(const LineSearch& rule, SampleAverage& from, std::int64_t size,
                           const Vector& direction);

}  // namespace monro::saa
