#include "solvers/estimators/differences.hpp"
#include "solvers/estimators/repeats.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

EstimatorEntry rdsa_estimator() {
  return {.choice = {"rdsa",
                     {.summary = "A central difference in a random direction; 2 evaluations",
                      .formula = "G_k = (F(x_k + c_k u) - F(x_k - c_k u)) / (2 c_k) u, u standard "
                                 "normal, c_k = c / (k + 1)^gamma",
                      .source = "Kushner and Clark's estimator as in Xu and Dai (2008), 1.5",
                      .rulings = difference_rulings},
                     difference_options()},
          .derivative_free = true,
          .one_direction = true,
          .cost = [](const SolverSetup&) -> std::int64_t { return 2; },
          .make = construct_repeated<RandomDifference<&Batch::draw_normal>>};
}

}  // namespace monro::sa
