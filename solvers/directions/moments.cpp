// The directions that keep moving moments of the gradient, entry by entry, with PyTorch's rules.
#include <algorithm>

#include "solvers/sa/builtin_parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// A rule takes an entry g of G_k, updates that entry's m and v, and gives the entry of p_k.
struct MomentRates {
  double beta1, beta2, eps;
  double beta1_power = 1, beta2_power = 1;  // to the power k + 1
};

Vec momentum(const MomentRates& r, Vec g, Vec& m, Vec& /*v*/) { return m = r.beta1 * m + g; }

Vec nesterov_momentum(const MomentRates& r, Vec g, Vec& m, Vec& v) {
  return g + r.beta1 * momentum(r, g, m, v);
}

Vec adagrad(const MomentRates& r, Vec g, Vec& /*m*/, Vec& v) {
  v += square(g);
  return g / (sqrt(v) + r.eps);
}

Vec rmsprop(const MomentRates& r, Vec g, Vec& /*m*/, Vec& v) {
  v = r.beta2 * v + (1 - r.beta2) * square(g);
  return g / (sqrt(v) + r.eps);
}

Vec adam(const MomentRates& r, Vec g, Vec& m, Vec& v) {
  m = r.beta1 * m + (1 - r.beta1) * g;
  v = r.beta2 * v + (1 - r.beta2) * square(g);
  return m * (1 / (1 - r.beta1_power)) / (sqrt(v * (1 / (1 - r.beta2_power))) + r.eps);
}

template <auto rule>
class Moments final : public Direction {
 public:
  // The step rule may have options of these names that this direction lacks, which do no harm.
  Moments(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        rates_{setup.options.find("beta1").value_or(0), setup.options.find("beta2").value_or(0),
               setup.options.find("eps").value_or(0)},
        m_(batch.state(batch.n())),
        v_(batch.state(batch.n())),
        p_(batch.scratch(batch.n())) {}

  Ray choose(const Estimate& estimate) override {
    // Denormal numbers are slow, and 1 minus the power is 1 long before.
    rates_.beta1_power = std::max(rates_.beta1_power * rates_.beta1, 1e-100);
    rates_.beta2_power = std::max(rates_.beta2_power * rates_.beta2, 1e-100);
    const MomentRates rates = rates_;
    const Rows g = estimate.gradient, m = m_, v = v_, direction = p_;
    for (const Pack p : batch_.packs()) {
      for (int i = 0; i < g.size(); ++i) direction[i][p] = rule(rates, g[i][p], m[i][p], v[i][p]);
    }
    return {batch_.x(), direction};
  }

 private:
  Batch& batch_;
  MomentRates rates_;
  Rows m_, v_, p_;
};

constexpr Range decay_rate{.low = 0, .high = 1, .high_open = true};

OptionSpec beta1_option() { return real_option("beta1", "decay rate of m", "0.9", decay_rate); }
OptionSpec beta2_option(const char* fallback) {
  return real_option("beta2", "decay rate of v", fallback, decay_rate);
}
OptionSpec eps_option(const char* fallback) {
  return real_option("eps", "added to the divisor", fallback, positive);
}

template <auto rule>
DirectionEntry moment_entry(const char* name, const char* summary, const char* formula,
                            std::vector<OptionSpec> options) {
  return {.choice = {name,
                     {summary, formula, "PyTorch's torch.optim, with its defaults",
                      "m and v start at 0. In a box they still follow the whole gradient."},
                     std::move(options)},
          .make = construct<Moments<rule>>,
          .entrywise = true,
          .linear = rule == momentum || rule == nesterov_momentum};
}

}  // namespace

std::vector<DirectionEntry> moment_directions() {
  return {
      moment_entry<momentum>("momentum", "Polyak's heavy ball", "m <- beta1 m + G_k; p_k = m",
                             {beta1_option()}),
      moment_entry<nesterov_momentum>("nesterov_momentum", "Momentum that looks one step ahead",
                                      "m <- beta1 m + G_k; p_k = G_k + beta1 m", {beta1_option()}),
      moment_entry<adagrad>("adagrad", "Each entry over the root of its sum of squares",
                            "v <- v + G_k^2; p_k = G_k / (sqrt(v) + eps)", {eps_option("1e-10")}),
      moment_entry<rmsprop>("rmsprop", "Each entry over the root of its moving mean square",
                            "v <- beta2 v + (1 - beta2) G_k^2; p_k = G_k / (sqrt(v) + eps)",
                            {beta2_option("0.99"), eps_option("1e-8")}),
      moment_entry<adam>(
          "adam", "Moving mean over root mean square, both without bias",
          "m <- beta1 m + (1 - beta1) G_k; v <- beta2 v + (1 - beta2) G_k^2; p_k = m "
          "/ (1 - beta1^(k+1)) / (sqrt(v / (1 - beta2^(k+1))) + eps)",
          {beta1_option(), beta2_option("0.999"), eps_option("1e-8")})};
}

}  // namespace monro::sa
