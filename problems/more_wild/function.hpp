// A function of the suite is a struct with
//
//   std::vector<double> start(int n);
//   template <class Add> void residuals(Point x, Add add);
//
// and a constructor from n if it keeps tables. `residuals` calls add(r, slopes) for each residual
// in turn. `slopes` is a list {dr/dx_1, dr/dx_2, ...}, which may leave out zeros at its end, or a
// function that is asked for the entries 0 to n - 1 in order. Formulas count from 1, and code from
// 0.
#pragma once

#include "problems/functions/test_function.hpp"

namespace monro::more_wild {

using functions::all;
using functions::tabulate;
using Start = std::vector<double>;

}  // namespace monro::more_wild
