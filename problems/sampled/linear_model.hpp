// The mean loss of a linear model over the rows of a table, plus lambda |w|^2.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "engine/data_table.hpp"
#include "engine/lanes/simd.hpp"

namespace monro::sampled {

enum class Loss { squared, logistic };  // the logistic loss needs a response of -1 or 1

// The variables are the features' weights, then the intercept if there is one.
struct LinearModel {
  std::shared_ptr<const DataTable> table;  // one copy for all threads and all values of the options
  Loss loss = Loss::squared;
  double lambda = 0;  // does not reach the intercept
  bool intercept = false;

  int features() const { return table->features(); }
  int n() const { return features() + (intercept ? 1 : 0); }
};

// With an intercept b, a prediction is level + (a - centre)'w, where level = b + centre'w. In the
// variables v = (level, w), the columns' offsets cancel in that one sum. Without one, v = w.
struct Optimum {
  double f = 0;
  std::vector<double> x;  // empty unless the minimiser exists and is unique
  std::vector<std::string> warnings;

  std::vector<double> centre;  // of each column; that of the response is taken off the level
  std::vector<double> v;
  std::vector<double> root;  // for the squared loss, n by n: f(v + d) = f + |root d|^2
};

// To rounding error, with the same bits on every CPU. Where separable classes leave no minimiser,
// f is the infimum.
Optimum minimise(const LinearModel& model, Simd simd);

}  // namespace monro::sampled
