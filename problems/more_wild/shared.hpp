// The six functions that are also test functions, as the suite has them.
#pragma once

#include "problems/functions/box3d.hpp"
#include "problems/functions/chebyquad.hpp"
#include "problems/functions/helical_valley.hpp"
#include "problems/functions/powell_singular.hpp"
#include "problems/functions/rosenbrock.hpp"
#include "problems/functions/watson.hpp"
#include "problems/more_wild/function.hpp"

namespace monro::more_wild {

template <class Function>
struct WithItsOwnStart : Function {
  static Start start(int n) { return Function::facts(n).x0; }
};

using Rosenbrock = WithItsOwnStart<functions::Rosenbrock>;
using PowellSingular = WithItsOwnStart<functions::PowellSingular>;
using Chebyquad = WithItsOwnStart<functions::Chebyquad>;

struct HelicalValley : WithItsOwnStart<functions::HelicalValley> {
  template <class Add>
  static void residuals(Point x, Add add) {
    functions::HelicalValley::residuals(x, add, 0.25);
  }
};

struct Watson : functions::Watson {
  static Start start(int n) { return all(n, 0.5); }
};

struct Box3d : functions::Box3d {
  using functions::Box3d::Box3d;
  static Start start(int /*n*/) { return {0, 10, 20}; }
};

}  // namespace monro::more_wild
