// A formula in x that a [[problem]] states beside its f: a projection, or a penalty.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "engine/lanes/rows.hpp"

namespace monro {
namespace formula {
class Program;
}

// Shared by all threads. Its program reads x and the step size, and writes x or one number.
class PointFormula {
 public:
  static const int step_buffer, number_buffer, buffers;

  PointFormula(formula::Program program, std::string fingerprint);

  const std::string& fingerprint() const { return fingerprint_; }

  // Lanes past `lanes` may be overwritten.
  void evaluate(Rows x, Row number, int lanes) const { run(x, {}, number, lanes); }

 protected:
  void run(Rows x, Row step_size, Row number, int lanes) const;

 private:
  std::shared_ptr<const formula::Program> program_;
  std::string fingerprint_;
  std::uint64_t id_;  // by which a thread knows whose rooms it holds
};

class Projection : public PointFormula {
 public:
  using PointFormula::PointFormula;

  bool proximal = false;      // it names step_size
  bool keeps_losses = false;  // an x that is not finite stays so
  bool convex = true;         // as far as a few points show

  // Without a step size, that is 0.
  void apply(Rows x, int lanes, Row step_size = {}) const { run(x, step_size, {}, lanes); }
  std::vector<double> of(std::span<const double> x, double step_size = 0) const;

  // The squared norm of (x - project(x - a G)) / a, which vanishes at a solution. Where the step
  // size a is not given, or not above 0, it is 1.
  void measure_stationarity(Rows x, Rows gradient, Row step_size, Row result, int lanes) const;
};

}  // namespace monro
