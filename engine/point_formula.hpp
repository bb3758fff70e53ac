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

// Shared by all threads.
class PointFormula {
 public:
  // The rows that its program may use. It writes x, or one number.
  struct Operands {
    Rows x;
    Row step_size;  // 0 if it is not given
    Row number;
    Rows gradient;
    const double* noise = nullptr;  // laid out as rows
  };
  static const int step_buffer, number_buffer, gradient_buffer, buffers;

  PointFormula(formula::Program program, std::string fingerprint);

  const std::string& fingerprint() const { return fingerprint_; }
  void run(const Operands& rows, int lanes) const;  // lanes past those may be overwritten

 private:
  std::shared_ptr<const formula::Program> program_;
  std::string fingerprint_;
  std::uint64_t id_;  // by which a thread knows whose rooms it holds
};

struct Projection {
  PointFormula alone;
  PointFormula after_step;    // of x - step_size * (gradient + noise), which spares a pass
  bool proximal = false;      // it names step_size
  bool keeps_losses = false;  // an x that is not finite stays so
  bool convex = true;         // as far as a few points show

  void apply(Rows x, int lanes, Row step_size = {}) const { alone.run({x, step_size}, lanes); }
  std::vector<double> of(std::span<const double> x, double step_size = 0) const;

  // The squared norm of (x - project(x - a G)) / a, which vanishes at a solution. Where the step
  // size a is not given, or not above 0, it is 1.
  void measure_stationarity(Rows x, Rows gradient, Row step_size, Row result, int lanes) const;
};

}  // namespace monro
