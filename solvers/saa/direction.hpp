// Search directions for a sample average.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "solvers/saa/line_search.hpp"

namespace monro::saa {

inline constexpr int largest_bfgs_dimension = 500;  // each of a batch's runs holds an n by n matrix

// As it stands, the negative gradient.
class Direction {
 public:
  virtual ~Direction() = default;

  // Searches along the direction, or, if that fails, along the negative gradient.
  virtual std::optional<Step> step(const LineSearch& rule, SampleAverage& from, std::int64_t size);

  // Takes note of a step. Both gradients are on the same `size` samples, so that their difference
  // shows curvature and not a change of sample.
  void learn(SampleAverage& from, SampleAverage& to, std::int64_t size);

  // For an iteration that keeps the samples of the last.
  virtual void redraw_subsample(const StreamKey& /*key*/) {}

 protected:
  // H g, for an H that stands for the inverse Hessian.
  virtual Vector precondition(Vector g, SampleAverage& /*at*/, std::int64_t /*size*/) { return g; }
  virtual bool keeps_pairs() const { return false; }
  virtual void add_pair(Vector&& /*s*/, Vector&& /*y*/) {}
  virtual void forget() {}
};

struct DirectionEntry {
  Choice choice;
  std::function<std::unique_ptr<Direction>(const Options&)> make;
};

const std::vector<DirectionEntry>& directions();
DirectionEntry trust_region_direction();

// BFGS, or L-BFGS where n is too large for that.
std::unique_ptr<Direction> quasi_newton(int n);

}  // namespace monro::saa
