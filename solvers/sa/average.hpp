// Polyak and Ruppert's mean of x_first to x_{k+1}, and until then x itself. It is recorded for x.
#pragma once

#include "solvers/support.hpp"

namespace monro::sa {

inline OptionSpec averaging_option() {
  return flag_option("averaging", "report the mean of the iterates in place of x");
}
inline OptionSpec averaging_from_option() {
  return optional_count("averaging_from", "first iteration in the mean of the iterates", 0);
}
inline void check_averaging(const SolverSetup& setup, bool averages, SolverTraits& traits) {
  if (builtin_option(setup.options, "averaging_from") != nullptr && !averages)
    traits.warnings.emplace_back("averaging_from does nothing without averaging = true");
  if (const Projection* projection = setup.feasible.projection();
      averages && projection && !projection->convex) {
    traits.warnings.emplace_back(
        "the projection's set is not convex, so the mean of the iterates, and the f that is "
        "recorded, may lie outside it");
  }
}

inline namespace MONRO_LANES {

class Average {
 public:
  Average(const SolverSetup& setup, Batch& batch) : mean_(batch.state(batch.n())) {
    copy_rows(batch.packs(), batch.x(), mean_);
    batch.report_instead_of_x(mean_);
    if (const auto* first = builtin_option(setup.options, "averaging_from"))
      first_ = static_cast<std::int64_t>(first->value);
  }

  void start_from(Packs packs, Rows x) const { copy_rows(packs, x, mean_); }

  IterateMean after_step(std::int64_t k) const {
    return {mean_, 1.0 / static_cast<double>(std::max<std::int64_t>(k + 2 - first_, 1))};
  }
  void update(const Batch& batch) const { after_step(batch.k()).take_in(batch.packs(), batch.x()); }

 private:
  Rows mean_;
  std::int64_t first_ = 0;
};

}  // namespace MONRO_LANES
}  // namespace monro::sa
