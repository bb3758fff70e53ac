#include "solvers/saa/subsampled_hessian.hpp"

#include <algorithm>

#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

// H v by a difference of gradients that stays in the box: what does not fit ahead of x goes behind
// it.
Vector hessian_times(const Vector& v, SampleAverage& at, std::int64_t size) {
  const Vector& x = at.x();
  const std::span lower = at.evaluator().feasible().lower();
  const std::span upper = at.evaluator().feasible().upper();
  Vector free_part = x;
  for (const int i : at.evaluator().feasible().fixed()) free_part[i] = 0;
  double h = 0x1p-26 * (1 + norm(free_part)) / norm(v);
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (v[i] != 0) h = std::min(h, std::max(upper[i] - x[i], x[i] - lower[i]) / std::abs(v[i]));
  }

  Vector ahead = plus(x, h, v), behind = x;
  for (std::size_t i = 0; i < x.size(); ++i) {
    if (lower[i] <= ahead[i] && ahead[i] <= upper[i]) continue;
    const double inside = std::clamp(ahead[i], lower[i], upper[i]);
    behind[i] = std::clamp(x[i] - (ahead[i] - inside), lower[i], upper[i]);
    ahead[i] = inside;
  }
  const Vector from = behind == x ? at.gradient(size) : at.moved_to(behind).gradient(size);
  return scaled(1 / h, plus(at.moved_to(ahead).gradient(size), -1, from));
}

}  // namespace

std::vector<OptionSpec> SubsampledHessian::options() {
  return {real_option("hessian_fraction",
                      "share of the sample that gives the Hessian (2n samples at least)", "0.1",
                      {.low = 0, .high = 1, .low_open = true}),
          count_option("cg_iterations", "most conjugate-gradient iterations for one direction",
                       "10", 1, 1e6),
          real_option("cg_tolerance", "relative residual at which conjugate gradients stop", "0.1",
                      open_unit)};
}

SubsampledHessian::SubsampledHessian(const Options& options)
    : fraction_(options.real("hessian_fraction")),
      iterations_(options.integer("cg_iterations")),
      tolerance_(options.real("cg_tolerance")) {}

// Fewer samples than variables would make a regression's Hessian singular.
std::int64_t SubsampledHessian::sample_size(std::int64_t size, std::int64_t n) const {
  return std::min(size, std::max(round_up(fraction_ * static_cast<double>(size), size), 2 * n));
}

Vector SubsampledHessian::solve(const Vector& b, SampleAverage& at, std::int64_t size) const {
  const std::int64_t subsample = sample_size(size, at.evaluator().feasible().free_count());
  const auto first = static_cast<std::int64_t>(place_ * static_cast<double>(size));
  SampleAverage part = at.rotated(subsample < size ? first : 0, size);

  Vector solution(b.size());
  Vector residual = at.on_free_variables(b, size);
  Vector conjugate = residual;
  const double enough = tolerance_ * norm(residual);
  for (std::int64_t j = 0; j < iterations_ && norm(residual) > enough; ++j) {
    const Vector product = at.on_free_variables(hessian_times(conjugate, part, subsample), size);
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
