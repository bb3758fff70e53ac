#include "solvers/random_search/curvature.hpp"

namespace monro::random_search {
namespace {

// Power iteration, from a random vector.
void spectral_norm(Batch& batch, Rows matrix, Row norm) {
  const int n = batch.n();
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

}  // namespace

void measure_mean(Batch& batch, Rows at, std::int64_t count, Row mean, Row one) {
  fill_row(batch.packs(), mean, 0.0);
  for (std::int64_t i = 0; i < count && batch.live() != 0; ++i) {
    batch.draw_new_samples();
    batch.measure_value(at, one);
    for (const Pack p : batch.packs()) mean[p] += one[p];
  }
  for (const Pack p : batch.packs()) mean[p] /= static_cast<double>(count);
}

// The second difference along e_i is H_ii, and along e_i + e_j it is H_ii + 2 H_ij + H_jj.
void estimate_curvature(Batch& batch, double spacing, std::int64_t measurements, Row norm) {
  const int n = batch.n();
  const Packs packs = batch.packs();
  const std::int64_t points = n * n + n + 1, each = (measurements + points - 1) / points;
  const Rows x = batch.scratch(n), point = batch.scratch(n), hessian = batch.scratch(n * n);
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
          point[i][p] = x[i][p] + offset;
          point[j][p] = x[j][p] + offset;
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
  spectral_norm(batch, hessian, norm);
}

}  // namespace monro::random_search
