// The covariance matrix adaptation evolution strategy, with negative weights: Hansen (2016),
// Figure 6. A generation is m + sigma s y, y = B D z, with z standard normal and C = B D^2 B'.
// The scale s of each variable is the sigma_vec of the cma package.
#include "solvers/derivative_free/box_units.hpp"
#include "solvers/derivative_free/cma_parameters.hpp"
#include "solvers/derivative_free/entries.hpp"
#include "solvers/derivative_free/folded_box.hpp"
#include "solvers/derivative_free/principal_axes.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

// The package's limit on the standard deviation of a variable.
double most_deviation(const FeasibleSet& set, int i) {
  return set.fixes(i) ? infinity : width_of(set, i) / 3;
}

std::vector<double> first_scales(const SolverSetup& setup) {
  const Options::Item& sigma0 = *std::ranges::find_if(
      setup.options.items(), [](const Options::Item& item) { return item.spec->name == "sigma0"; });
  std::vector<double> scales = box_units(setup);
  for (std::size_t j = 0; const int i : free_variables(setup)) {
    double& scale = scales[j++];
    scale =
        std::min(sigma0.at_default ? scale : 1, most_deviation(setup.feasible, i) / sigma0.value);
  }
  return scales;
}

// Where sigma0 suits the box and its bounds are far apart, the scales stay at 1.
bool needs_scales(const SolverSetup& setup) {
  const double sigma0 = setup.options.real("sigma0");
  const auto is_narrow = [&](int i) {
    return width_of(setup.feasible, i) < 10 * sigma0 && !setup.feasible.fixes(i);
  };
  return std::ranges::any_of(free_variables(setup), is_narrow) ||
         std::ranges::any_of(first_scales(setup), [](double scale) { return scale != 1; });
}

class CmaEs final : public Solver {
 public:
  CmaEs(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        free_(free_variables(setup)),
        n_(static_cast<int>(free_.size())),
        population_(static_cast<int>(setup.options.integer("population"))),
        sigma0_(setup.options.real("sigma0")),
        rates_(n_, population_),
        axes_period_(std::max(1, static_cast<int>(0.1 / (n_ * (rates_.c_1 + rates_.c_mu))))),
        rescales_(needs_scales(setup)),
        first_scales_(first_scales(setup)),
        scales_(batch.state(n_)),
        mean_(batch.state(n_)),
        sigma_path_(batch.state(n_)),
        path_(batch.state(n_)),
        covariance_(batch.state(n_ * n_)),
        sigma_(batch.state_row()),
        axes_(batch, n_),
        z_(batch.scratch(population_ * n_)),
        y_(batch.scratch(population_ * n_)),
        values_(batch.scratch(population_)),
        weights_(batch.scratch(population_)),
        point_(batch.scratch(batch.n())),
        work_(batch.scratch(2 * n_)),
        step_(batch.scratch_row()) {
    sigma_.fill(sigma0_);
    for (int i = 0; i < n_; ++i) scales_[i].fill(first_scales_[i]);
    for (int i = 0; i < n_; ++i) covariance_[i * n_ + i].fill(1);
    for (const int i : free_)
      folds_.emplace_back(setup.feasible.lower()[i], setup.feasible.upper()[i]);
  }

  void iterate() override {
    for (int i = 0; i < n_ && batch_.k() == 0; ++i) {
      for (const Pack p : batch_.packs()) mean_[i][p] = folds_[i].inverse(batch_.x()[free_[i]][p]);
    }
    if (batch_.k() == 0) narrow_wide_scales();
    if (batch_.k() % axes_period_ == 0) {
      if (rescales_) balance_scales();
      axes_.update(covariance_);
    }
    if (rescales_) limit_deviations();
    batch_.stop(lanes_where(batch_.packs(), [this](Pack p) { return is_spent(p); }),
                Status::exhausted);
    measure_generation();

    path_memory_ *= (1 - rates_.c_sigma) * (1 - rates_.c_sigma);
    LaneSet blind = 0;
    for (const Pack p : batch_.packs()) {
      step_[p] = sigma_[p];
      weigh_by_rank(p);
      const Mask doubtful = selects_bad_trial(p);
      if (doubtful.bits() != 0) blind |= p.lanes(!take_best_trial(p, doubtful));
      const Mask steady = adapt_sigma(p);
      move_mean(p, steady, doubtful);
      adapt_covariance(p, steady);
    }
    if ((blind &= batch_.live()) != 0) retreat(blind);
    batch_.finish_step(step_);
  }

 private:
  Point member(Rows generation, int j, Pack p) const { return generation.slice(j * n_, n_)[p]; }

  // Beside a narrow variable, a wide box may give the size of another, or only say "no bound". So a
  // scale above 1 falls by tens while its step makes F worse than that of any narrow variable does.
  void narrow_wide_scales() const {
    const auto [least, greatest] = std::ranges::minmax(first_scales_);
    if (least > 1 || greatest <= 1) return;
    const Row allowed = values_[0], worse = values_[1];
    fill_row(batch_.packs(), allowed, -infinity);
    for (int i = 0; i < n_; ++i) {
      if (first_scales_[i] <= 1) raise_to_worse_side(i, allowed, all_lanes);
    }
    for (int i = 0; i < n_; ++i) {
      for (LaneSet wide = first_scales_[i] > 1 ? all_lanes : 0; (wide &= batch_.live()) != 0;) {
        fill_row(batch_.packs(), worse, -infinity);
        raise_to_worse_side(i, worse, wide);
        for (const Pack p : batch_.packs()) {
          const Mask falls = p.mask(wide) & (worse[p] > allowed[p]);
          scales_[i][p] = select(falls, max(0.1 * scales_[i][p], 1.0), scales_[i][p]);
          wide &= ~p.lanes(!(falls & (scales_[i][p] > 1.0)));
        }
      }
    }
  }

  // Of the two points one standard deviation from x along variable i.
  void raise_to_worse_side(int i, Row worst, LaneSet lanes) const {
    for (const double side : {-1.0, 1.0}) {
      copy_rows(batch_.packs(), batch_.x(), point_);
      for (const Pack p : batch_.packs()) point_[free_[i]][p] += side * sigma0_ * scales_[i][p];
      batch_.project(point_);
      batch_.measure_trial(point_, values_[2], lanes);
      for (const Pack p : batch_.packs()) worst[p] = max(worst[p], values_[2][p]);
    }
  }

  // Variables of very different size would take C to the limit of its condition. As in the package,
  // its diagonal then moves into the scales.
  void balance_scales() const {
    for (const Pack p : batch_.packs()) {
      const Point c = covariance_[p], roots = work_.slice(0, n_)[p];
      Vec least = infinity, greatest = 0.0;
      for (int i = 0; i < n_; ++i) {
        least = min(least, c[i * n_ + i]);
        greatest = max(greatest, c[i * n_ + i]);
      }
      const Mask uneven = greatest > 1e8 * least;
      if (uneven.bits() == 0) continue;
      for (int i = 0; i < n_; ++i) roots[i] = select(uneven, sqrt(c[i * n_ + i]), 1.0);
      for (int i = 0; i < n_; ++i) {
        scales_[i][p] *= roots[i];
        path_[i][p] /= roots[i];
        for (int l = 0; l < n_; ++l) c[i * n_ + l] /= roots[i] * roots[l];
      }
    }
  }

  // A generation that is folded over many times says nothing of the way to go.
  void limit_deviations() const {
    for (int i = 0; i < n_; ++i) {
      const double most = most_deviation(batch_.feasible(), free_[i]);
      for (const Pack p : batch_.packs())
        scales_[i][p] = min(scales_[i][p], most / (sigma_[p] * sqrt(covariance_[i * n_ + i][p])));
    }
  }

  // Rounding would spoil the next generation, or it has no bounded scale.
  Mask is_spent(Pack p) const {
    Vec least = infinity, greatest = 0.0, smallest_entry = infinity;
    for (int i = 0; i < n_; ++i) {
      least = min(least, axes_.sizes(p)[i]);
      greatest = max(greatest, axes_.sizes(p)[i]);
      smallest_entry = min(smallest_entry, abs(mean_[i][p]) / scales_[i][p]);
    }
    const Vec spread = sigma_[p] * sqrt(greatest);
    return (greatest >= 1e14 * least) | (spread > 1e12 * sigma0_) |
           (spread < 1e-16 * smallest_entry + 1e-100 * sigma0_);
  }

  Vec trial(int i, Vec y, Pack p) const {
    return folds_[i](mean_[i][p] + sigma_[p] * scales_[i][p] * y);
  }

  void measure_generation() {
    batch_.draw_normal(z_);
    copy_rows(batch_.packs(), batch_.x(), point_);
    const Rows lengths = work_.slice(0, n_), scaled = work_.slice(n_, n_);
    for (const Pack p : batch_.packs()) {
      for (int i = 0; i < n_; ++i) lengths[i][p] = sqrt(axes_.sizes(p)[i]);
    }
    for (int j = 0; j < population_ && batch_.live() != 0; ++j) {
      for (const Pack p : batch_.packs()) {
        const Point y = member(y_, j, p);
        for (int i = 0; i < n_; ++i) scaled[i][p] = lengths[i][p] * member(z_, j, p)[i];
        axes_.combine(p, scaled[p], y);
        for (int i = 0; i < n_; ++i) point_[free_[i]][p] = trial(i, y[i], p);
      }
      batch_.project(point_);  // against rounding
      batch_.measure_trial(point_, values_[j]);
    }
  }

  // Of equal values, the earlier ranks first.
  void weigh_by_rank(Pack p) const {
    const Point f = values_[p];
    for (int j = 0; j < population_; ++j) {
      Vec rank = 0.0;
      for (int l = 0; l < population_; ++l) rank += one_if(l < j ? f[l] <= f[j] : f[l] < f[j]);
      weights_[j][p] = gather_from_ring(rates_.weights.data(), rates_.weights.size(), rank);
    }
  }

  // The new mean may then lie outside the domain of f.
  Mask selects_bad_trial(Pack p) const {
    Mask bad = p.mask(0);
    for (int j = 0; j < population_; ++j)
      bad = bad | ((weights_[j][p] > 0.0) & (values_[j][p] == infinity));
    return bad;
  }

  // As x, in the `wanted` runs. Gives the runs that have a finite one, or want none.
  Mask take_best_trial(Pack p, Mask wanted) const {
    Mask served = !wanted;
    for (int j = 0; j < population_; ++j) {
      const Mask best = wanted & (weights_[j][p] == rates_.weights[0]) & is_finite(values_[j][p]);
      for (int i = 0; i < n_ && best.bits() != 0; ++i) {
        Vec& x = batch_.x()[free_[i]][p];
        x = select(best, trial(i, member(y_, j, p)[i], p), x);
      }
      served = served | best;
    }
    return served;
  }

  // A generation with no finite value was too wide, if x has one. If not, the search wanders on.
  void retreat(LaneSet lanes) const {
    batch_.measure_trial(batch_.x(), values_[0], lanes);
    for (const Pack p : batch_.packs()) {
      const Mask returns = p.mask(lanes) & is_finite(values_[0][p]);
      sigma_[p] = select(returns, 0.5 * step_[p], sigma_[p]);
      for (int i = 0; i < n_; ++i)
        mean_[i][p] = select(returns, folds_[i].inverse(batch_.x()[free_[i]][p]), mean_[i][p]);
    }
  }

  // Entry i of the weighted mean of the better half.
  Vec recombined(Rows generation, int i, Pack p) const {
    Vec sum = 0.0;
    for (int j = 0; j < population_; ++j)
      sum += max(weights_[j][p], 0.0) * member(generation, j, p)[i];
    return sum;
  }

  // Gives h_sigma. C^(-1/2) y is B z.
  Mask adapt_sigma(Pack p) const {
    const double c = rates_.c_sigma, gain = std::sqrt(c * (2 - c) * rates_.mu_eff);
    const Point z = work_.slice(0, n_)[p], turned = work_.slice(n_, n_)[p], path = sigma_path_[p];
    for (int i = 0; i < n_; ++i) z[i] = recombined(z_, i, p);
    axes_.combine(p, z, turned);
    for (int i = 0; i < n_; ++i) path[i] = (1 - c) * path[i] + gain * turned[i];
    const Vec length = sqrt(dot(path, path)) / rates_.expected_norm;
    sigma_[p] *= exp(c / rates_.d_sigma * (length - 1.0));
    return length < (1.4 + 2.0 / (n_ + 1)) * std::sqrt(1 - path_memory_);
  }

  void move_mean(Pack p, Mask steady, Mask keeps_x) const {
    const double c = rates_.c_c;
    const Vec gain = select(steady, std::sqrt(c * (2 - c) * rates_.mu_eff), 0.0);
    for (int i = 0; i < n_; ++i) {
      const Vec y = recombined(y_, i, p);
      mean_[i][p] += step_[p] * scales_[i][p] * y;
      path_[i][p] = (1 - c) * path_[i][p] + gain * y;
      Vec& x = batch_.x()[free_[i]][p];
      x = select(keeps_x, x, folds_[i](mean_[i][p]));
    }
  }

  void adapt_covariance(Pack p, Mask steady) const {
    const CmaParameters& r = rates_;
    const Point w = weights_[p], weighted = values_[p];
    for (int j = 0; j < population_; ++j) {
      const Point z = member(z_, j, p);
      w[j] = r.c_mu * select(w[j] < 0.0, w[j] * n_ / dot(z, z), w[j]);
    }
    const Vec kept =
        1 - r.c_1 - r.c_mu * r.weight_sum + select(steady, 0.0, r.c_1 * r.c_c * (2 - r.c_c));
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < population_; ++j) weighted[j] = w[j] * member(y_, j, p)[i];
      for (int l = 0; l <= i; ++l) {
        Vec entry = kept * covariance_[i * n_ + l][p] + r.c_1 * path_[i][p] * path_[l][p];
        for (int j = 0; j < population_; ++j) entry += weighted[j] * member(y_, j, p)[l];
        covariance_[i * n_ + l][p] = covariance_[l * n_ + i][p] = entry;
      }
    }
  }

  Batch& batch_;
  std::vector<int> free_;
  int n_, population_;  // n_ counts the free variables
  double sigma0_;
  CmaParameters rates_;
  int axes_period_;
  double path_memory_ = 1;  // (1 - c_sigma)^(2 (k + 1))
  std::vector<Fold> folds_;
  bool rescales_;
  std::vector<double> first_scales_;
  Rows scales_, mean_, sigma_path_, path_, covariance_;
  Row sigma_;
  PrincipalAxes axes_;
  Rows z_, y_, values_, weights_, point_, work_;
  Row step_;
};

SolverTraits check_cma_es(const SolverSetup& setup) {
  const std::int64_t n = setup.feasible.free_count(),
                     population = setup.options.integer("population");
  limit_rows("name", 2 * n * n, "cma_es has two n by n matrices, and so");
  limit_rows("population", 2 * n * population, "a generation");
  SolverTraits traits = traits_of_values_only(setup, population);
  if (needs_scales(setup)) traits.revisions.push_back({"cma_es", 2, "scales its steps to the box"});
  return traits;
}

}  // namespace

SolverEntry cma_es() {
  return {
      .name = "cma_es",
      .manual =
          {.summary = "The evolution strategy with covariance matrix adaptation",
           .formula = "Measure a population from N(m, sigma^2 C), move m to a weighted "
                      "mean of its better half, and adapt sigma and C. x_k is m",
           .source = "Hansen (2016), The CMA evolution strategy: a tutorial",
           .rulings =
               "There are no restarts. A box is folded into the search space, and each variable's "
               "steps are scaled to it. A run ends as exhausted once the condition of C reaches "
               "1e14, or its spread is lost to rounding or exceeds 1e12 times the first."},
      .options = {real_option("sigma0", "standard deviation of the first generation", "1",
                              positive),
                  count_option("population", "points in a generation", "4 + floor(3*log(n))", 4,
                               1e4),
                  same_sample_option(false), batch_size_option()},
      .check = check_cma_es,
      .make = construct<CmaEs>};
}

}  // namespace monro::derivative_free
