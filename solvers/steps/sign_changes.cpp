// The two rules that count how often the gradient changes sign.
#include "solvers/sa/gains.hpp"
#include "solvers/sa/parts.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// Kesten's counter z_k: how often G_j' G_{j-1} < 0 for j up to k.
class SignChanges {
 public:
  explicit SignChanges(Batch& batch)
      : previous_(batch.state(batch.n())), count_(batch.state_row()) {}

  Row count(Packs packs, Rows gradient) const {
    const Rows previous = previous_;
    for (const Pack p : packs) {
      Vec product = 0.0;
      for (int i = 0; i < gradient.size(); ++i) {
        product += gradient[i][p] * previous[i][p];
        previous[i][p] = gradient[i][p];
      }
      count_[p] += one_if(product < 0.0);
    }
    return count_;
  }

 private:
  Rows previous_;
  Row count_;
};

class Kesten final : public StepRule {
 public:
  Kesten(const SolverSetup& setup, Batch& batch)
      : batch_(batch), changes_(batch), gains_(harmonic_gains(setup.options)) {}

  void choose(const Iteration& now, Row step) override {
    const Row z = changes_.count(batch_.packs(), now.estimate.gradient);
    const Gains::ByRun gains = gains_.for_counters(z, batch_);
    for (const Pack p : batch_.packs()) step[p] = gains[p];
  }

 private:
  Batch& batch_;
  SignChanges changes_;
  Gains gains_;
};

class Switching final : public StepRule {
 public:
  Switching(const SolverSetup& setup, Batch& batch)
      : batch_(batch),
        changes_(batch),
        slow_(harmonic_gains(setup.options)),
        fast_(setup.options.real("a"), setup.options.real("A"), setup.options.real("beta")),
        v_(setup.options.real("v")) {}

  void choose(const Iteration& now, Row step) override {
    const std::int64_t k = batch_.k();
    const Row z = changes_.count(batch_.packs(), now.estimate.gradient);
    const Vec slow = slow_.at(k), fast = fast_.at(k), v = v_;
    const Vec count = static_cast<double>(k == 0 ? 1 : k);  // z_0 is 0
    for (const Pack p : batch_.packs()) step[p] = select(abs(z[p] / count - 0.5) >= v, slow, fast);
  }

 private:
  Batch& batch_;
  SignChanges changes_;
  Gains slow_, fast_;
  double v_;
};

void check_switching(const SolverSetup& setup, SolverTraits& traits) {
  if (setup.options.real("alpha") >= setup.options.real("beta"))
    traits.warnings.emplace_back("the convergence theorem of step 'switching' needs alpha < beta");
}

}  // namespace

StepEntry kesten_step() {
  return {.choice = {"kesten",
                     {.summary = "Shrinks only when the gradient changes sign",
                      .formula = "a_k = a / (z_k + 1 + A)^alpha; z_k counts G_j' G_{j-1} < 0 for "
                                 "j <= k",
                      .source = "Kesten's rule as in Lužanin, Stojkovska and Kresoja (2018), 2.5",
                      .rulings = "A and alpha generalise the printed a / (z_k + 1)."},
                     harmonic_options()},
          .reads_gradient = true,
          .make = construct<Kesten>};
}

StepEntry switching_step() {
  return {.choice = {"switching",
                     {.summary = "Decays faster once the gradient changes sign as often as noise",
                      .formula = "a_k = a / (k + 1 + A)^alpha if |z_k / k - 1/2| >= v, else "
                                 "a / (k + 1 + A)^beta; z_k counts G_j' G_{j-1} < 0 for j <= k",
                      .source = "Xu and Dai's rule as in Lužanin, Stojkovska and Kresoja (2018), "
                                "2.6",
                      .rulings = "The source gives no beta or v. The probability of a sign change "
                                 "in pure noise is taken as 1/2, and z_0 / 0 as 0."},
                     harmonic_options(
                         {real_option("beta", "decay exponent near the solution", "1", non_negative,
                                      {.low = 0.5, .high = 1, .low_open = true}),
                          real_option("v", "threshold of the switch", "0.01", non_negative)})},
          .reads_gradient = true,
          .make = construct<Switching>,
          .check = check_switching};
}

}  // namespace monro::sa
