#include "solvers/saa/subsampled_hessian.hpp"

#include <algorithm>

#include "solvers/saa/schedule.hpp"

namespace monro::saa {

std::vector<OptionSpec> SubsampledHessian::options() {
  return {{.name = "hessian_fraction",
           .description = "share of the sample that gives the Hessian (2n samples at least)",
           .fallback = "0.1",
           .range = {.low = 0, .high = 1, .low_open = true}},
          {.name = "cg_iterations",
           .description = "most conjugate-gradient iterations for one direction",
           .kind = OptionKind::integer,
           .fallback = "10",
           .range = {.low = 1, .high = 1e6}},
          {.name = "cg_tolerance",
           .description = "relative residual at which conjugate gradients stop",
           .fallback = "0.1",
           .range = open_unit}};
}

SubsampledHessian::SubsampledHessian(const Options& options)
    : fraction_(options.real("hessian_fraction")),
      iterations_(options.integer("cg_iterations")),
      tolerance_(options.real("cg_tolerance")) {}

Vector SubsampledHessian::solve(const Vector& b, SampleAverage& at, std::int64_t size) const {
  // Fewer samples than variables would make a regression's Hessian singular.
  const std::int64_t subsample = std::min(
      size, std::max(round_up(fraction_ * static_cast<double>(size), size), 2 * std::ssize(b)));
  const Vector gradient = SampleAverage(at).gradient(subsample);  // on a copy, to keep at's sums
  const auto times = [&](const Vector& v) {
    const double h = 0x1p-26 * (1 + norm(at.x())) / norm(v);
    const Vector nearby = at.moved_to(plus(at.x(), h, v)).gradient(subsample);
    return at.on_free_variables(scaled(1 / h, plus(nearby, -1, gradient)), size);
  };

  Vector solution(b.size());
  Vector residual = at.on_free_variables(b, size);
  Vector conjugate = residual;
  const double enough = tolerance_ * norm(residual);
  for (std::int64_t j = 0; j < iterations_ && norm(residual) > enough; ++j) {
    const Vector product = times(conjugate);
    const double curvature = inner(conjugate, product);
    if (!(curvature > 0)) return j == 0 ? b : solution;
    const double before = inner(residual, residual);
    solution = plus(std::move(solution), before / curvature, conjugate);
    residual = plus(std::move(residual), -before / curvature, product);
    conjugate = plus(residual, inner(residual, residual) / before, conjugate);
  }
  return solution;
}

}  // namespace monro::saa
