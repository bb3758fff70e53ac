// The one list of parts. Each is defined in the folder of its kind.
#include "solvers/sa/builtin_parts.hpp"

// Declares a part's function and calls it.
#define MONRO_PART(function) \
  [] {                       \
    extern Entry function(); \
    return function();       \
  }()

namespace monro::sa {

std::vector<EstimatorEntry> builtin_estimators() {
  using Entry = EstimatorEntry;
  return {
      measured_estimator(),       MONRO_PART(fdsa_estimator),   MONRO_PART(rdsa_estimator),
      MONRO_PART(spsa_estimator), MONRO_PART(scaled_estimator),
  };
}

std::vector<DirectionEntry> builtin_directions() {
  using Entry = DirectionEntry;
  std::vector<Entry> entries{
      MONRO_PART(gradient_direction),
      MONRO_PART(bfgs_direction),
      MONRO_PART(frame1_direction),
      MONRO_PART(frame2_direction),
  };
  for (Entry& entry : moment_directions()) entries.push_back(std::move(entry));
  return entries;
}

std::vector<StepEntry> builtin_steps() {
  using Entry = StepEntry;
  return {
      MONRO_PART(harmonic_step),  MONRO_PART(constant_step),   MONRO_PART(kesten_step),
      MONRO_PART(switching_step), MONRO_PART(mean_sigma_step), MONRO_PART(min_max_step),
      MONRO_PART(recursive_step), MONRO_PART(cascading_step),  MONRO_PART(armijo_hybrid_step),
      MONRO_PART(robust_step),
  };
}

}  // namespace monro::sa
