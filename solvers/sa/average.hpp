// Polyak and Ruppert's mean of x_first to x_{k+1}, and until then x itself. It is recorded for x.
#pragma once

#include "engine/lanes/unroll.hpp"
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

  // After the step.
  void update(const Batch& batch) const {
    const Rows x = batch.x(), mean = mean_;
    const std::int64_t count = batch.k() + 2 - first_;
    if (count <= 1) return copy_rows(batch.packs(), x, mean);
    const Vec weight = 1.0 / static_cast<double>(count);
    const int lanes = batch.packs().lanes;
    for (int i = 0; i < x.size(); ++i)
      for_each_pack(lanes, [=](Pack p) { mean[i][p] += weight * (x[i][p] - mean[i][p]); });
  }

 private:
  Rows mean_;
  std::int64_t first_ = 0;
};

}  // namespace MONRO_LANES
}  // namespace monro::sa
