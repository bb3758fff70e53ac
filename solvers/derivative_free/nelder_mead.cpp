// Nelder and Mead's simplex search, with the coefficients, tests and first simplex of SciPy.
#include <algorithm>
#include <span>

#include "solvers/derivative_free/box_units.hpp"
#include "solvers/derivative_free/entries.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

bool bounds_a_free_variable(const SolverSetup& setup) {
  return std::ranges::any_of(free_variables(setup),
                             [&](int i) { return has_bound(setup.feasible, i); });
}

class NelderMead final : public Solver {
 public:
  NelderMead(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        free_(free_variables(setup)),
        units_(box_units(setup)),
        bounded_(bounds_a_free_variable(setup)),
        n_(batch.n()),
        worst_(static_cast<int>(free_.size())),
        repeats_(setup.options.integer("repeats")),
        spacing_(setup.options.find("spacing")),
        simplex_(batch.state((worst_ + 1) * (n_ + 1))),
        projected_(batch.state_row()),
        reflections_(batch.state_row()),
        base_(batch.state(n_)),
        size_(batch.state_row()),
        centroid_(batch.scratch(n_)),
        reflected_(batch.scratch(n_ + 1)),
        second_(batch.scratch(n_ + 1)),
        spare_(batch.scratch_row()) {
    size_.fill(1);
  }

  void iterate() override {
    if (batch_.k() == 0) {
      copy_rows(batch_.packs(), batch_.x(), vertex(0));
      measure(vertex(0), all_lanes);
    }
    batch_.report_value(vertex(0)[n_]);
    if (batch_.k() == 0) {
      build_simplex(all_lanes);
    } else if (const LaneSet lanes = bounded_ ? collapsed() | creeping() : 0) {
      resize(lanes);
      build_simplex(lanes);
    }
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
              select(p.mask(lanes), i == free_[j - 1] ? displaced(j - 1, p) : best[i], other[i]);
        }
      }
      measure(vertex(j), lanes);
    }
    for (const Pack p : batch_.packs()) {
      projected_[p] = select(p.mask(lanes), 0.0, projected_[p]);
      reflections_[p] = select(p.mask(lanes), 0.0, reflections_[p]);
      for (const int i : free_) base_[i][p] = select(p.mask(lanes), vertex(0)[i][p], base_[i][p]);
    }
    sort();
  }

  // Projections flatten a simplex, which may then shrink to a point that is no minimum.
  LaneSet collapsed() const {
    return batch_.live() & lanes_where(batch_.packs(), [this](Pack p) {
             Mask tiny = projected_[p] > 0.0;
             for (int l = 0; l < worst_ && tiny.bits() != 0; ++l) {
               const int i = free_[l];
               const Vec best = vertex(0)[i][p];
               const Vec bound = max(1e-8 * abs(displaced(l, p) - best), 1e-15 * abs(best));
               for (int j = 1; j <= worst_ && tiny.bits() != 0; ++j)
                 tiny = tiny & (abs(vertex(j)[i][p] - best) <= bound);
             }
             return tiny;
           });
  }

  // One whose shape is far from that of f may flip along at a crawl, and never expand.
  LaneSet creeping() const {
    return batch_.live() & lanes_where(batch_.packs(), [this](Pack p) {
             return reflections_[p] > 20.0 * (worst_ + 1);
           });
  }

  // A simplex that has come back to where it was built would do so again, though the minimum may
  // lie within it. So the next is a tenth as large, until the sizes start anew.
  void resize(LaneSet lanes) const {
    for (const Pack p : batch_.packs()) {
      Mask stuck = size_[p] > 1e-12;
      for (int l = 0; l < worst_; ++l) {
        const Vec best = vertex(0)[free_[l]][p];
        stuck = stuck & (abs(best - base_[free_[l]][p]) <= 0.1 * abs(displaced(l, p) - best));
      }
      size_[p] = select(p.mask(lanes), select(stuck, 0.1 * size_[p], 1.0), size_[p]);
    }
  }

  // The l-th free variable of the vertex that a new simplex has along that axis.
  Vec displaced(int l, Pack p) const {
    const int i = free_[l];
    const Vec x = vertex(0)[i][p];
    const FeasibleSet& set = batch_.feasible();
    const double from_zero = 0.00025 * std::min(units_[l], width_of(set, i));
    const Vec usual = spacing_ ? x + *spacing_ : select(x == 0.0, from_zero, 1.05 * x);
    if (!bounded_) return usual;

    const double least = spacing_ || !has_bound(set, i) ? 0 : from_zero;
    const Vec length = size_[p] * min(max(abs(usual - x), least), width_of(set, i) / 2);
    const Vec edge = select(usual < x, -length, length);
    const Vec moved = select(length == abs(usual - x), usual, x + edge);
    // Mirrored in a bound that it would cross, unless that would leave the simplex flat.
    const Vec mirrored = 2.0 * set.clamp(i, moved) - moved;
    return set.clamp(i, select(abs(mirrored - x) < 0.1 * length, x - edge, mirrored));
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
      reflections_[p] = select(takes_second | fails, 0.0, reflections_[p] + 1.0);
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
    for (const int i : std::span(free_).first(bounded_ ? worst_ : 0)) {
      for (const Pack p : batch_.packs()) {
        const Mask outside = batch_.feasible().clamp(i, point[i][p]) != point[i][p];
        projected_[p] += one_if(p.mask(lanes) & outside);
      }
    }
    batch_.project(point);
    for (std::int64_t j = 0; j < repeats_ && (lanes &= batch_.live()) != 0; ++j) {
      batch_.use_samples(j);
      batch_.measure_trial(point, spare_, lanes);
      for (const Pack p : batch_.packs()) {
        const Vec change = (spare_[p] - mean[p]) / static_cast<double>(j + 1);
        const Vec next = select(mean[p] == infinity, infinity, mean[p] + change);
        mean[p] = select(p.mask(lanes), j == 0 ? spare_[p] : next, mean[p]);
      }
    }
  }

  Batch& batch_;
  std::vector<int> free_;
  std::vector<double> units_;
  bool bounded_;
  int n_, worst_;  // the vertices are 0 to worst_, best first
  std::int64_t repeats_;
  std::optional<double> spacing_;
  Rows simplex_;
  Row projected_;    // above 0 if a point was, since the simplex was built
  Row reflections_;  // in a row, with no step that changes the simplex's volume
  Rows base_;        // the vertex at which it was built
  Row size_;         // of its edges then, over the usual
  Rows centroid_, reflected_, second_;
  Row spare_;
};

SolverTraits check_nelder_mead(const SolverSetup& setup) {
  const std::int64_t n = setup.problem.facts().n;
  limit_rows("name", (setup.feasible.free_count() + 1) * (n + 1), "a simplex");
  SolverTraits traits = traits_of_values_only(setup, setup.options.integer("repeats"));
  if (bounds_a_free_variable(setup))
    traits.revisions.push_back({"nelder_mead", 2, "does not stall at a bound"});
  return traits;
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
                            "shrinks to a point after that, or only creeps, is built anew."},
      .options = {count_option("repeats", "charged values averaged at each point", "1", 1, 1e6),
                  optional_option("spacing",
                                  "edge of the first simplex; else 5% of x0, and 0.00025 for a 0",
                                  positive),
                  same_samples_everywhere_option(false), batch_size_option()},
      .check = check_nelder_mead,
      .make = construct<NelderMead>};
}

}  // namespace monro::derivative_free
