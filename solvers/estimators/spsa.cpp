#include "solvers/estimators/differences.hpp"
#include "solvers/estimators/repeats.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {

// Equation 1.6 divides by the entries of u, which for -1 and 1 is to multiply by them.
EstimatorEntry spsa_estimator() {
  return {.choice = {"spsa",
                     {.summary = "Simultaneous perturbation; 2 evaluations",
                      .formula = "G_k = (F(x_k + c_k u) - F(x_k - c_k u)) / (2 c_k) u, u_i = -1 or "
                                 "1 at random, c_k = c / (k + 1)^gamma",
                      .source = "Spall's estimator as in Xu and Dai (2008), 1.6",
                      .rulings = difference_rulings},
                     difference_options()},
          .derivative_free = true,
          .one_direction = true,
          .cost = [](const SolverSetup&) -> std::int64_t { return 2; },
          .make = construct_repeated<RandomDifference<&Batch::draw_signs>>};
}

}  // namespace monro::sa
