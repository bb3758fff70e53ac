#include "solvers/saa/gap_terms.hpp"

#include <algorithm>

#include "solvers/saa/direction.hpp"

namespace monro::saa {

SampleOptimum sample_optimum(const Cell& cell, StreamKey key, std::span<const double> start) {
  constexpr int most_steps = 2000;
  constexpr int idle_steps_at_the_end = 5;
  key.purpose = Purpose::solver_sample;
  key.substream = 0;
  Evaluator evaluator(cell.setup());
  const std::int64_t size = full_sample_size(cell.setup());
  const auto direction = quasi_newton(static_cast<int>(start.size()));

  SampleAverage here(evaluator, key, {start.begin(), start.end()});
  const double first_value = here.value(size);
  if (!std::isfinite(first_value)) return {not_a_number, false};
  for (int k = 0, idle = 0; idle < idle_steps_at_the_end; ++k) {
    if (k == most_steps) return {here.value(size), false};
    std::optional<Step> step = direction->step({.wolfe = true}, here, size);
    if (!step) break;
    const double scale = std::max(std::abs(first_value), std::abs(here.value(size)));
    idle = step->decrease <= 1e-16 * scale ? idle + 1 : 0;
    direction->learn(here, step->to, size);
    here = std::move(step->to);
  }
  return {here.value(size)};
}

ValueEstimate estimate_value(const Cell& cell, StreamKey key, std::span<const double> x,
                             std::int64_t samples) {
  key.purpose = Purpose::solver_sample;
  key.substream = ~std::uint64_t{0};  // a run's substreams are its iterations
  Evaluator evaluator(cell.setup());
  SampleAverage average(evaluator, key, {x.begin(), x.end()});
  const std::int64_t population = evaluator.problem().sampling().population;
  if (population > 0 && samples >= population) return {average.value(population), 0, population};
  return {average.value(samples), average.standard_error(samples), samples};
}

}  // namespace monro::saa
