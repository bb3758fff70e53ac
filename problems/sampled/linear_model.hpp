// The mean loss of a linear model over the rows of a table, plus lambda |w|^2.
#pragma once

#include <memory>
#include <vector>

#include "engine/data_table.hpp"

namespace monro::sampled {

enum class Loss { squared, logistic };  // the logistic loss needs a response of -1 or 1

// The variables are the features' weights, then the intercept if there is one.
struct LinearModel {
  std::shared_ptr<const DataTable> table;  // one copy for all threads and all values of the options
  Loss loss = Loss::squared;
  double lambda = 0;  // does not reach the intercept
  bool intercept = false;
  // Column j enters as (value - centre[j]) * scale[j].
  std::vector<double> centre, scale;

  int features() const { return table->features(); }
  int n() const { return features() + (intercept ? 1 : 0); }
};

struct Optimum {
  std::vector<double> x;
  double f = 0;
  bool unique = false;
  std::vector<double> hessian;  // n by n
};

// To rounding error. Where separable classes leave no minimiser, f is the infimum.
Optimum minimise(const LinearModel& model);

}  // namespace monro::sampled
