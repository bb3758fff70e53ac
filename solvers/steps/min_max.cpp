#include "solvers/sa/parts.hpp"
#include "solvers/sa/sliding_range.hpp"
#include "solvers/steps/interval_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// Equation 3.3. The three cases of 3.1 are in interval_rule.hpp.
struct MinMax : SlidingRange {
  MinMax(const Options& options, Batch& batch) : SlidingRange(batch, options.integer("m")) {}
};

}  // namespace

StepEntry min_max_step() {
  return {.choice = {"min_max",
                     {.summary = "Long steps at a new low of F, none at a new high; 1 evaluation",
                      .formula = "a_k = a theta^s if F_k < the least of the last m values, 0 if "
                                 "F_k > the greatest, else a / (t + 1 + A)^alpha",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 3.1",
                      .rulings = interval_rulings},
                     interval_options()},
          .reads_value = true,
          .make = construct<IntervalRule<MinMax>>};
}

}  // namespace monro::sa
