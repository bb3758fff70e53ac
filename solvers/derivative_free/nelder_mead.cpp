// Nelder and Mead's simplex search, with the coefficients, tests and first simplex of SciPy.
#include <span>

#include "solvers/derivative_free/entries.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

class NelderMead final : public Solver {
 public:
  NelderMead(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        free_(free_variables(setup)),
        n_(batch.n()),
        worst_(static_cast<int>(free_.size())),
        repeats_(setup.options.integer("repeats")),
        spacing_(setup.options.find("spacing")),
        simplex_(batch.state((worst_ + 1) * (n_ + 1))),
        projected_(batch.state_row()),
        centroid_(batch.scratch(n_)),
        reflected_(batch.scratch(n_ + 1)),
        second_(batch.scratch(n_ + 1)),
        spare_(batch.scratch_row()) {}

  void iterate() override {
    if (batch_.k() == 0) {
      copy_rows(batch_.packs(), batch_.x(), vertex(0));
      measure(vertex(0), all_lanes);
    }
    batch_.report_value(vertex(0)[n_]);
    if (const LaneSet lanes = batch_.k() == 0 ? all_lanes : collapsed()) build_simplex(lanes);
    for (const Pack p : batch_.packs()) {
      for (int i = 0; i < n_; ++i) {
        Vec sum = vertex(0)[i][p];
        for (int j = 1; j < worst_; ++j) sum += vertex(j)[i][p];
        centroid_[i][p] = sum / worst_;
      }
    }
    shrink(replace_worst());
    sort();
    for (const Pack p : batch_.packs()) {
      Vec sum = 0.0;
      for (int i = 0; i < n_; ++i) sum += square(vertex(0)[i][p] - batch_.x()[i][p]);
      spare_[p] = sqrt(sum);
    }
    copy_rows(batch_.packs(), vertex(0).slice(0, n_), batch_.x());
    batch_.finish_step(spare_);
  }

 private:
  // A vertex is a point, followed by F there.
  Rows vertex(int j) const { return simplex_.slice(j * (n_ + 1), n_ + 1); }

  void build_simplex(LaneSet lanes) {
    for (int j = 1; j <= worst_; ++j) {
      for (const Pack p : batch_.packs()) {
        const Point best = vertex(0)[p], other = vertex(j)[p];
        for (int i = 0; i < n_; ++i) {
          other[i] =
              select(p.mask(lanes), i == free_[j - 1] ? displaced(i, best[i]) : best[i], other[i]);
        }
      }
      measure(vertex(j), lanes);
    }
    for (const Pack p : batch_.packs()) projected_[p] = select(p.mask(lanes), 0.0, projected_[p]);
    sort();
  }

  // Projections flatten a simplex, which may then shrink to a point that is no minimum.
  LaneSet collapsed() const {
    if (!batch_.feasible().bounded()) return 0;
    return batch_.live() & lanes_where(batch_.packs(), [this](Pack p) {
             Mask tiny = projected_[p] > 0.0;
             for (const int i : free_) {
               const Vec best = vertex(0)[i][p], bound = 1e-8 * abs(displaced(i, best) - best);
               for (int j = 1; j <= worst_ && tiny.bits() != 0; ++j)
                 tiny = tiny & (abs(vertex(j)[i][p] - best) <= bound);
             }
             return tiny;
           });
  }

  // Mirrored in a bound that it would cross, so that the simplex is not flat.
  Vec displaced(int i, Vec x) const {
    const Vec moved = spacing_ ? x + *spacing_ : select(x == 0.0, 0.00025, 1.05 * x);
    const FeasibleSet& set = batch_.feasible();
    if (!set.bounded()) return moved;
    const Vec mirrored = set.clamp(i, 2.0 * set.clamp(i, moved) - moved);
    return select(mirrored == x, moved, mirrored);
  }

  // Gives the runs that found no point to put in its place.
  LaneSet replace_worst() {
    const Row best = vertex(0)[n_], runner_up = vertex(worst_ - 1)[n_], worst = vertex(worst_)[n_];
    const Row reflected = reflected_[n_], second = second_[n_];
    const auto expands = [=](Pack p) { return reflected[p] < best[p]; };
    const auto contracts = [=](Pack p) { return reflected[p] >= runner_up[p]; };
    const auto outside = [=](Pack p) { return reflected[p] < worst[p]; };

    try_beyond_centroid([](Pack) { return Vec(1.0); }, reflected_, all_lanes);
    try_beyond_centroid(
        [=](Pack p) { return select(expands(p), 2.0, select(outside(p), 0.5, -0.5)); }, second_,
        lanes_where(batch_.packs(), [=](Pack p) { return expands(p) | contracts(p); }));

    LaneSet failed = 0;
    for (const Pack p : batch_.packs()) {
      const Mask contracted =
          (outside(p) & (second[p] <= reflected[p])) | ((!outside(p)) & (second[p] < worst[p]));
      const Mask takes_second =
          (expands(p) & (second[p] < reflected[p])) | (contracts(p) & contracted);
      const Mask fails = contracts(p) & !contracted;
      for (int i = 0; i <= n_; ++i) {
        Vec& entry = vertex(worst_)[i][p];
        entry = select(fails, entry, select(takes_second, second_[i][p], reflected_[i][p]));
      }
      failed |= p.lanes(fails);
    }
    return failed;
  }

  // centroid + t (centroid - worst)
  template <class Factor>
  void try_beyond_centroid(Factor factor, Rows trial, LaneSet lanes) {
    for (const Pack p : batch_.packs()) {
      const Vec t = factor(p);
      for (int i = 0; i < n_; ++i)
        trial[i][p] = (1.0 + t) * centroid_[i][p] - t * vertex(worst_)[i][p];
    }
    measure(trial, lanes);
  }

  void shrink(LaneSet lanes) {
    for (int j = 1; j <= worst_ && (lanes & batch_.live()) != 0; ++j) {
      for (const Pack p : batch_.packs()) {
        const Point best = vertex(0)[p], other = vertex(j)[p];
        for (int i = 0; i < n_; ++i)
          other[i] = select(p.mask(lanes), best[i] + 0.5 * (other[i] - best[i]), other[i]);
      }
      measure(vertex(j), lanes);
    }
  }

  // By insertion, so that a new vertex goes behind its equals.
  void sort() const {
    for (const Pack p : batch_.packs()) {
      for (int next = 1; next <= worst_; ++next) {
        for (int j = next; j > 0; --j) {
          const Point ahead = vertex(j - 1)[p], behind = vertex(j)[p];
          const Mask swaps = p.mask(batch_.live()) & (behind[n_] < ahead[n_]);
          if (swaps.bits() == 0) break;
          for (int i = 0; i <= n_; ++i) {
            const Vec kept = ahead[i];
            ahead[i] = select(swaps, behind[i], kept);
            behind[i] = select(swaps, kept, behind[i]);
          }
        }
      }
    }
  }

  void measure(Rows trial, LaneSet lanes) {
    const Rows point = trial.slice(0, n_);
    const Row mean = trial[n_];
    for (const int i : std::span(free_).first(batch_.feasible().bounded() ? worst_ : 0)) {
      for (const Pack p : batch_.packs()) {
        const Mask outside = batch_.feasible().clamp(i, point[i][p]) != point[i][p];
        projected_[p] += one_if(p.mask(lanes) & outside);
      }
    }
    batch_.project(point);
    for (std::int64_t j = 0; j < repeats_ && (lanes &= batch_.live()) != 0; ++j) {
      batch_.use_samples(j);
      batch_.measure_value(point, spare_, lanes);
      for (const Pack p : batch_.packs()) {
        const Vec next = mean[p] + (spare_[p] - mean[p]) / static_cast<double>(j + 1);
        mean[p] = select(p.mask(lanes), j == 0 ? spare_[p] : next, mean[p]);
      }
    }
  }

  Batch& batch_;
  std::vector<int> free_;
  int n_, worst_;  // the vertices are 0 to worst_, best first
  std::int64_t repeats_;
  std::optional<double> spacing_;
  Rows simplex_;
  Row projected_;  // above 0 if a point was, since the simplex was built
  Rows centroid_, reflected_, second_;
  Row spare_;
};

SolverTraits check_nelder_mead(const SolverSetup& setup) {
  const std::int64_t n = setup.problem.facts().n;
  limit_rows("name", (n + 1) * (n + 1), "a simplex");
  return traits_of_values_only(setup, setup.options.integer("repeats"));
}

}  // namespace

SolverEntry nelder_mead() {
  return {
      .name = "nelder_mead",
      .manual = {.summary = "The simplex search",
                 .formula =
                     "Replace the worst vertex w by c + t (c - w), c the centroid of the "
                     "others: t = 1, or 2 if that gave the best F, or 1/2 or -1/2 if it gave "
                     "one of the two worst; if that fails, halve the simplex. x_k is the "
                     "best vertex",
                 .source = "Nelder and Mead's method as in SciPy 1.17",
                 .rulings = "It has no stopping rule of its own. A vertex keeps the value that it "
                            "was given. Every point is projected onto the box; a simplex that "
                            "shrinks to a point after that is built anew."},
      .options = {count_option("repeats", "charged values averaged at each point", "1", 1, 1e6),
                  optional_option("spacing",
                                  "edge of the first simplex; else 5% of x0, and 0.00025 for a 0",
                                  positive),
                  same_samples_everywhere_option(false)},
      .check = check_nelder_mead,
      .make = construct<NelderMead>};
}

}  // namespace monro::derivative_free
