// A solver that owns its loop, as a user's does: the engine calls it once, and it calls the engine.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>

#include "engine/solver.hpp"

namespace monro {

// One run, or many of one cell. Arrays go run by run, and a run keeps its place after it has ended:
// its measurements are then NaN. The calls that return a bool give false once the solver should
// stop.
class DrivenRuns {
 public:
  virtual ~DrivenRuns() = default;

  virtual std::size_t count() const = 0;
  virtual std::span<const double> start() const = 0;
  virtual StreamKey stream_key(std::size_t run, std::uint64_t substream) const = 0;
  virtual std::int64_t k() const = 0;
  virtual std::optional<std::int64_t> evaluations_left() const = 0;

  // Noisy and charged. A gradient at a run's iterate meets the tolerance and is recorded.
  virtual bool value(const double* x, double* f) = 0;
  virtual bool gradient(const double* x, double* g) = 0;
  virtual bool step(double* x) = 0;  // which is projected
  virtual bool end_at(const double* x) = 0;
};

}  // namespace monro
