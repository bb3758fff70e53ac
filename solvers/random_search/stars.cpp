#include <algorithm>
#include <cmath>

#include "solvers/random_search/forward_difference.hpp"

namespace monro::random_search {
namespace {

constexpr double least_mu = 1e-8;

class Stars final : public ForwardDifference {
 public:
  Stars(const SolverSetup& setup, Batch& batch)
      : ForwardDifference(batch,
                          1 / (4 * setup.options.real("L1") * (setup.feasible.free_count() + 4)),
                          least_mu),
        multiplicative_(setup.noise.multiplicative) {
    const double n = setup.feasible.free_count(), l1 = setup.options.real("L1");
    const double variance = setup.options.real("sigma_hat") * setup.options.real("sigma_hat");
    const double shared = variance * n / (l1 * l1 * (n + 6) * (n + 6) * (n + 6));
    c4_ = std::sqrt(std::sqrt(16 * shared / (1 + 3 * variance)));    // 5.3
    mu_.fill(std::max(std::sqrt(std::sqrt(8 * shared)), least_mu));  // 4.2
  }

  void iterate() override {
    measure_here();
    if (multiplicative_)
      for (const Pack p : batch_.packs()) mu_[p] = max(c4_ * sqrt(abs(value_[p])), least_mu);
    step();
  }

 private:
  bool multiplicative_;
  double c4_;
};

}  // namespace

SolverEntry stars() {
  return {.name = "stars",
          .manual = {.summary = "Random search with the smoothing step that suits the noise",
                     .formula = std::string(forward_difference_formula) +
                                "h = 1 / (4 L1 (n + 4)); mu^4 = 8 s^2 n / (L1^2 (n + 6)^3) with s "
                                "= sigma_hat, or for multiplicative noise 16 s^2 n F(x_k)^2 / "
                                "(L1^2 (1 + 3 s^2) (n + 6)^3)",
                     .source = "Chen and Wild (2015), Algorithm 1, 4.2 and 5.3",
                     .rulings = std::string(independent_noise) +
                                " The multiplicative mu uses the F(x_k) of the difference. mu is "
                                "at least 1e-8."},
          .options = {l1_option(),
                      real_option("sigma_hat", "assumed noise level", "sigma", non_negative),
                      same_sample_option(false), batch_size_option()},
          .check = check_forward_difference,
          .make = construct<Stars>};
}

}  // namespace monro::random_search
