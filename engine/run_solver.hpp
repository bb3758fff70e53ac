// The simple way to write a solver: one run at a time, on plain vectors. It suits methods whose
// control flow differs from run to run, such as line searches and variable sample sizes.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "engine/solver.hpp"

namespace monro {

// One run during one call. Once it has ended, nothing more is charged or reported.
class SingleRun {
 public:
  virtual ~SingleRun() = default;

  virtual std::int64_t k() const = 0;
  virtual std::span<const double> x() const = 0;
  virtual std::span<const double> lower() const = 0;  // infinite where the box has no bound
  virtual std::span<const double> upper() const = 0;
  virtual bool live() const = 0;

  // Noisy and charged. NaN if the run has ended.
  virtual double measure_value(std::span<const double> at) = 0;
  virtual void measure_gradient(std::span<const double> at, std::span<double> gradient) = 0;

  // For a solver that draws and evaluates samples itself. A run that cannot pay ends.
  virtual StreamKey stream_key(Purpose purpose, std::uint64_t substream) const = 0;
  virtual bool charge(std::int64_t cost) = 0;
  virtual void stop(Status status) = 0;

  // In RunSolver::measure: what was learnt at x_k, as in Batch.
  virtual void report_gradient(std::span<const double> gradient) = 0;
  virtual void report_value(double value) = 0;
  virtual void report_sample_size(std::int64_t size) = 0;

  // In RunSolver::step: x_{k+1}. Without this call the run stays where it is.
  virtual void step_to(std::span<const double> x, double step_size) = 0;
};

// Made for one run. An iteration is a call of each function; an exception fails that run alone.
class RunSolver {
 public:
  virtual ~RunSolver() = default;
  virtual void measure(SingleRun& run) = 0;
  virtual void step(SingleRun& run) = 0;
};

std::unique_ptr<Solver> run_by_run(Batch& batch, std::function<std::unique_ptr<RunSolver>()> make);

}  // namespace monro
