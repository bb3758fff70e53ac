#include "solvers/support.hpp"

#include <algorithm>

namespace monro {

double planned_iterations(const SolverSetup& setup, std::int64_t cost) {
  std::int64_t iterations = 0;
  if (setup.stop.max_iterations) {
    iterations = *setup.stop.max_iterations;
  } else {
    const std::int64_t samples = setup.problem.facts().samples_per_measurement;
    iterations = setup.stop.max_evaluations.value_or(0) / cost / std::max<std::int64_t>(samples, 1);
  }
  return static_cast<double>(std::max<std::int64_t>(iterations, 1));
}

void limit_rows(const std::string& key, std::int64_t rows, const std::string& what) {
  constexpr std::int64_t most = 131'072;  // 64 MB for a batch
  if (rows <= most) return;
  throw OptionError(key, what + " would keep " + std::to_string(rows) +
                             " numbers for each run, and the limit is " + std::to_string(most));
}

}  // namespace monro
