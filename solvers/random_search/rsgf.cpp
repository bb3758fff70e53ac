#include <cmath>

#include "solvers/random_search/forward_difference.hpp"

namespace monro::random_search {
namespace {

// Power iteration, from a random vector.
void spectral_norm(Batch& batch, Rows matrix, int n, Row norm) {
  const Rows vectors = batch.scratch(n), products = batch.scratch(n);
  batch.draw_normal(vectors);
  for (const Pack p : batch.packs()) {
    const Point v = vectors[p], product = products[p];
    for (int round = 0; round < 100; ++round) {
      for (int i = 0; i < n; ++i) product[i] = dot(matrix.slice(i * n, n)[p], v);
      norm[p] = sqrt(dot(product, product));
      const Vec weight = select(norm[p] > 0.0, 1.0 / norm[p], 0.0);
      for (int i = 0; i < n; ++i) v[i] = weight * product[i];
    }
  }
}

// A strict box may make the differences narrower, and move their centre away from its bounds.
double make_room(const Batch& batch, double spacing, Rows centre) {
  const FeasibleSet& set = batch.feasible();
  copy_rows(batch.packs(), batch.x(), centre);
  for (const int i : set.confined()) spacing = std::min(spacing, set.room(i) / 2);
  for (const int i : set.confined()) {
    if (set.fixes(i)) continue;
    for (const Pack p : batch.packs()) centre[i][p] = set.centre(i, centre[i][p], spacing);
  }
  return spacing;
}

// The mean of `count` charged function values. `one` is scratch.
void measure_mean(Batch& batch, Rows at, std::int64_t count, Row mean, Row one) {
  fill_row(batch.packs(), mean, 0.0);
  for (std::int64_t i = 0; i < count && batch.live() != 0; ++i) {
    batch.draw_new_samples();
    batch.measure_value(at, one);
    for (const Pack p : batch.packs()) mean[p] += one[p];
  }
  for (const Pack p : batch.packs()) mean[p] /= static_cast<double>(count);
}

// Estimates L1 as the spectral norm of the Hessian at x, from second differences at n^2 + n + 1
// points that share at least `measurements` charged function values.
// The second difference along e_i is H_ii, and along e_i + e_j it is H_ii + 2 H_ij + H_jj.
void estimate_curvature(Batch& batch, const std::vector<int>& free, double spacing,
                        std::int64_t measurements, Row norm) {
  const int n = static_cast<int>(free.size());
  const Packs packs = batch.packs();
  const std::int64_t points = n * n + n + 1, each = (measurements + points - 1) / points;
  const Rows x = batch.scratch(batch.n()), point = batch.scratch(batch.n());
  const Rows hessian = batch.scratch(n * n);
  const Row centre = batch.scratch_row(), side = batch.scratch_row(), one = batch.scratch_row();

  spacing = make_room(batch, spacing, x);
  measure_mean(batch, x, each, centre, one);
  for (int i = 0; i < n; ++i) {
    for (int j = i; j >= 0; --j) {
      const Row entry = hessian[i * n + j];
      for (const Pack p : packs) entry[p] = -2.0 * centre[p];
      for (const double offset : {spacing, -spacing}) {
        copy_rows(packs, x, point);
        for (const Pack p : packs) {
          point[free[i]][p] = x[free[i]][p] + offset;
          point[free[j]][p] = x[free[j]][p] + offset;
        }
        measure_mean(batch, point, each, side, one);
        for (const Pack p : packs) entry[p] += side[p];
      }
      for (const Pack p : packs) {
        entry[p] /= spacing * spacing;
        if (j != i) entry[p] = 0.5 * (entry[p] - hessian[i * n + i][p] - hessian[j * n + j][p]);
        hessian[j * n + i][p] = entry[p];
      }
    }
  }
  spectral_norm(batch, hessian, n, norm);
}

class Rsgf final : public ForwardDifference {
 public:
  Rsgf(const SolverSetup& setup, Batch& batch)
      : ForwardDifference(batch, 0, setup.options.real("mu")),
        options_(setup.options),
        free_(free_variables(setup)),
        iterations_(planned_iterations(setup, 2)) {}

  void iterate() override {
    if (batch_.k() == 0) {
      plan_step();
      batch_.draw_new_samples();
    }
    ForwardDifference::iterate();
  }

 private:
  // Step 1 of Algorithm 4.
  void plan_step() {
    const std::int64_t pilot = options_.integer("pilot");
    const double spacing = options_.real("spacing");
    const Row l1 = batch_.scratch_row(), variance = batch_.scratch_row(), d = batch_.scratch_row();
    if (!take_given("L1", l1)) estimate_curvature(batch_, free_, spacing, pilot, l1);
    if (!take_given("gradient_variance", variance)) estimate_variance(spacing, pilot, variance);
    if (!take_given("D", d)) {
      measure_mean(batch_, batch_.x(), pilot, d, value_);
      for (const Pack p : batch_.packs()) d[p] = sqrt(2.0 * abs(d[p]) / l1[p]);
    }

    const double root = std::sqrt(batch_.feasible().free_count() + 4.0);
    for (const Pack p : batch_.packs())
      h_[p] = min(d[p] / sqrt(variance[p] * iterations_), 1.0 / (4 * root * l1[p])) / root;
    for (const int lane : EachLane{batch_.live()}) {
      if (h_.lane(lane) == 0) batch_.fail(lane, "rsgf measured f(x0) = 0 and has no step; give D");
      if (h_.lane(lane) == infinity) batch_.fail(lane, "rsgf found no curvature at x0; give L1");
    }
  }

  bool take_given(std::string_view name, Row row) const {
    const std::optional<double> given = options_.find(name);
    if (given) row.fill(*given);
    return given.has_value();
  }

  // The greatest sample variance of the oracle at five random points, by Welford's recurrence.
  void estimate_variance(double spacing, std::int64_t pilot, Row variance) {
    constexpr int points = 5;
    const std::int64_t each = (pilot + points - 1) / points;
    const Packs packs = batch_.packs();
    const Rows point = batch_.scratch(batch_.n()), mean = batch_.scratch(batch_.n());
    const Row squares = batch_.scratch_row();
    for (int visit = 0; visit < points; ++visit) {
      batch_.draw_normal(point);
      move_along(
          packs, batch_.x(), [=](Pack) { return Vec(spacing); }, point, point);
      batch_.project(point);
      squares.fill(0);
      for (int i = 0; i < mean.size(); ++i) mean[i].fill(0);
      for (std::int64_t count = 1; count <= each && batch_.live() != 0; ++count) {
        batch_.draw_new_samples();
        batch_.measure_value(point, value_);
        estimate_at(point);
        for (const Pack p : packs) {
          for (int i = 0; i < mean.size(); ++i) {
            const Vec surprise = gradient_[i][p] - mean[i][p];
            mean[i][p] += surprise / count;
            squares[p] += surprise * (gradient_[i][p] - mean[i][p]);
          }
        }
      }
      for (const Pack p : packs) variance[p] = max(variance[p], squares[p] / (each - 1));
    }
  }

  const Options& options_;
  std::vector<int> free_;
  double iterations_;
};

SolverTraits check_rsgf(const SolverSetup& setup) {
  const auto f0 = setup.constants.find("f0");
  if (!setup.options.find("D") && f0 != setup.constants.end() && f0->second == 0) {
    throw OptionError("D",
                      "rsgf takes D from f(x0), which is 0 here; give D, about the distance "
                      "from x0 to the minimiser");
  }
  if (!setup.options.find("L1") && setup.feasible.free_count() > 100)
    throw OptionError("L1", "rsgf estimates L1 from the whole Hessian only up to n = 100; give L1");
  SolverTraits traits = check_forward_difference(setup);
  if (!setup.options.find("D")) traits.presumes_zero = "without D, rsgf takes it from |f(x0)|";
  return traits;
}

}  // namespace

SolverEntry rsgf() {
  return {
      .name = "rsgf",
      .manual = {.summary = "Ghadimi and Lan's randomised stochastic gradient-free method",
                 .formula = std::string(forward_difference_formula) +
                            "h = min(1 / (4 L1 sqrt(n + 4)), D / sqrt(gradient_variance N)) / "
                            "sqrt(n + 4), D = sqrt(2 |f(x0)| / L1)",
                 .source = "Chen and Wild (2015), Algorithm 4",
                 .rulings = std::string(independent_noise) +
                            " Each run estimates what is not given from charged function values: "
                            "L1 as the norm of a difference Hessian at x0, the variance as the "
                            "greatest at five random points, f(x0) as a mean. N is max_iterations, "
                            "or else half of max_evaluations. The last iterate is reported."},
      .options = {optional_option(
                      "L1", "Lipschitz constant of the gradient; estimated if not given", positive),
                  optional_option("gradient_variance",
                                  "variance of the gradient estimate; estimated if not given",
                                  non_negative),
                  optional_option("D", "rough distance to the minimiser; from f(x0) if not given",
                                  positive),
                  real_option("mu", "smoothing step", "0.0025", positive),
                  count_option("pilot", "samples for each estimated constant", "200", 10, 1e6),
                  real_option("spacing", "distance of the pilot points from x0", "0.5", positive),
                  same_sample_option(true), batch_size_option()},
      .check = check_rsgf,
      .make = construct<Rsgf>};
}

}  // namespace monro::random_search
