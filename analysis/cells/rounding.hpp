// Where trajectories in single precision cannot carry a figure, and what readers hear of it.
#pragma once

#include <map>
#include <mutex>

#include "analysis/cells/trace.hpp"
#include "analysis/statistics/descriptive.hpp"
#include "analysis/tables/table.hpp"

namespace monro {

// Of the values of one trace, which must outlive it.
class RoundingJudge {
 public:
  RoundingJudge(const ResultReader& file, std::size_t cell, const Trace& trace);

  // The rounding of the runs' values at one point, if it reaches their third digit or the sampling
  // error of their median, or a tenth of their spread; else 0.
  double ruling(std::span<const double> values) const;

 private:
  struct Middle {
    double median = not_a_number, spread = not_a_number;
  };
  static Middle middle_of(std::span<const double> values);

  const Trace& trace_;
  Middle ends_;  // which have all their digits
};

// Collects the cells in which rounding rules, from any thread, for one warning.
class RoundedCells {
 public:
  // It keeps the first of each cell that is not 0. `place` is as in " from iteration 5 on".
  void add(std::size_t cell, double rounding, std::string_view place = {});
  void warn(Table& table, const ResultReader& file, std::string_view figures) const;
  static bool wrote(std::string_view warning) { return warning.starts_with("rounding rules"); }

 private:
  std::mutex mutex_;
  std::map<std::size_t, std::pair<double, std::string>> cells_;
};

}  // namespace monro
