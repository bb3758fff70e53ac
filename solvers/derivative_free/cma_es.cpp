// The covariance matrix adaptation evolution strategy, with negative weights: Hansen (2016),
// Figure 6. A generation is m + sigma y, y = B D z, with z standard normal and C = B D^2 B'.
#include "solvers/derivative_free/cma_parameters.hpp"
#include "solvers/derivative_free/entries.hpp"
#include "solvers/derivative_free/folded_box.hpp"
#include "solvers/derivative_free/principal_axes.hpp"
#include "solvers/support.hpp"

namespace monro::derivative_free {
namespace {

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
    for (int i = 0; i < n_; ++i) covariance_[i * n_ + i].fill(1);
    for (const int i : free_)
      folds_.emplace_back(setup.feasible.lower()[i], setup.feasible.upper()[i]);
  }

  void iterate() override {
    for (int i = 0; i < n_ && batch_.k() == 0; ++i) {
      for (const Pack p : batch_.packs()) mean_[i][p] = folds_[i].inverse(batch_.x()[free_[i]][p]);
    }
    if (batch_.k() % axes_period_ == 0) axes_.update(covariance_);
    batch_.stop(lanes_where(batch_.packs(), [this](Pack p) { return is_spent(p); }),
                Status::exhausted);
    measure_generation();

    path_memory_ *= (1 - rates_.c_sigma) * (1 - rates_.c_sigma);
    for (const Pack p : batch_.packs()) {
      step_[p] = sigma_[p];
      weigh_by_rank(p);
      const Mask steady = adapt_sigma(p);
      move_mean(p, steady);
      adapt_covariance(p, steady);
    }
    batch_.finish_step(step_);
  }

 private:
  Point member(Rows generation, int j, Pack p) const { return generation.slice(j * n_, n_)[p]; }

  // Rounding would spoil the next generation, or it has no bounded scale.
  Mask is_spent(Pack p) const {
    Vec least = infinity, greatest = 0.0, smallest_entry = infinity;
    for (int i = 0; i < n_; ++i) {
      least = min(least, axes_.sizes(p)[i]);
      greatest = max(greatest, axes_.sizes(p)[i]);
      smallest_entry = min(smallest_entry, abs(mean_[i][p]));
    }
    const Vec spread = sigma_[p] * sqrt(greatest);
    return (greatest >= 1e14 * least) | (spread > 1e12 * sigma0_) |
           (spread < 1e-16 * smallest_entry + 1e-100 * sigma0_);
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
        for (int i = 0; i < n_; ++i)
          point_[free_[i]][p] = folds_[i](mean_[i][p] + sigma_[p] * y[i]);
      }
      batch_.project(point_);  // against rounding
      batch_.measure_value(point_, values_[j]);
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

  void move_mean(Pack p, Mask steady) const {
    const double c = rates_.c_c;
    const Vec gain = select(steady, std::sqrt(c * (2 - c) * rates_.mu_eff), 0.0);
    for (int i = 0; i < n_; ++i) {
      const Vec y = recombined(y_, i, p);
      mean_[i][p] += step_[p] * y;
      path_[i][p] = (1 - c) * path_[i][p] + gain * y;
      batch_.x()[free_[i]][p] = folds_[i](mean_[i][p]);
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
  Rows mean_, sigma_path_, path_, covariance_;
  Row sigma_;
  PrincipalAxes axes_;
  Rows z_, y_, values_, weights_, point_, work_;
  Row step_;
};

SolverTraits check_cma_es(const SolverSetup& setup) {
  const std::int64_t n = setup.problem.facts().n, population = setup.options.integer("population");
  limit_rows("name", 2 * n * n, "cma_es has two n by n matrices, and so");
  limit_rows("population", 2 * n * population, "a generation");
  return traits_of_values_only(setup, population);
}

}  // namespace

SolverEntry cma_es() {
  return {.name = "cma_es",
          .manual = {.summary = "The evolution strategy with covariance matrix adaptation",
                     .formula = "Measure a population from N(m, sigma^2 C), move m to a weighted "
                                "mean of its better half, and adapt sigma and C. x_k is m",
                     .source = "Hansen (2016), The CMA evolution strategy: a tutorial",
                     .rulings = "There are no restarts. A box is folded into the search space. A "
                                "run ends as exhausted once the condition of C reaches 1e14, or "
                                "its spread is lost to rounding or exceeds 1e12 sigma0."},
          .options = {real_option("sigma0", "standard deviation of the first generation", "1",
                                  positive),
                      count_option("population", "points in a generation", "4 + floor(3*log(n))", 4,
                                   1e4),
                      same_sample_option(false)},
          .check = check_cma_es,
          .make = construct<CmaEs>};
}

}  // namespace monro::derivative_free
