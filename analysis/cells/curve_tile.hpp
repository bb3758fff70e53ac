// Exact quantiles need all runs at once, so a curve is worked out a few points at a time.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "analysis/cells/trace.hpp"
#include "analysis/statistics/counts.hpp"
#include "analysis/statistics/descriptive.hpp"

namespace monro {

struct CurvePoint {
  std::size_t cell = 0;
  std::int64_t at = 0;   // iterations or evaluations
  std::int64_t row = 0;  // of that iteration

  Counts counts;                          // of the runs that have ended by then
  std::int64_t runs = 0, unmeasured = 0;  // the second are survivors whose value is NaN
  Moments moments;
  std::vector<double> quantiles;
  double rounding = 0;  // of single precision, if it rules these
};

// Consecutive points of one cell, in ascending order.
struct CurveTile {
  const ResultReader& file;
  const Trace& trace;
  bool by_evaluations;
  std::span<const double> probabilities;
  std::span<CurvePoint> points;
  std::span<double> room;  // for a value of each point and replication
};

// Fills in the statistics of the points, on all threads.
void compute_tile(const CurveTile& tile);

}  // namespace monro
