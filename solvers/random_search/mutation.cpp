// es and matyas try x_k + sigma_k u with a standard normal u, and move there if F is lower.
#include "engine/lanes/scalar_math.hpp"
#include "solvers/random_search/methods.hpp"

namespace monro::random_search {
namespace {

class Mutation final : public Solver {
 public:
  struct Rules {
    double sigma0;
    double success_factor = 1, failure_factor = 1;
    bool moves_on_tie = false;
  };

  Mutation(Batch& batch, const Rules& rules)
      : batch_(batch),
        rules_(rules),
        sigma_(batch.state_row()),
        mutant_(batch.scratch(batch.n())),
        rows_(batch.scratch(3)) {
    sigma_.fill(rules.sigma0);
  }

  void iterate() override {
    const Rows x = batch_.x(), mutant = mutant_;
    const Row sigma = sigma_, here = rows_[0], there = rows_[1], step = rows_[2];
    const Rules rules = rules_;
    batch_.measure_trial(x, here);
    batch_.report_value(here);
    batch_.draw_normal(mutant);
    move_along(
        batch_.packs(), x, [=](Pack p) { return sigma[p]; }, mutant, mutant);
    batch_.project(mutant);
    batch_.measure_trial(mutant, there);

    for (const Pack p : batch_.packs()) {
      const Mask better = there[p] < here[p], tie = there[p] == here[p];
      const Mask moves = rules.moves_on_tie ? better | (tie & is_finite(there[p])) : better;
      for (int i = 0; i < x.size(); ++i) x[i][p] = select(moves, mutant[i][p], x[i][p]);
      step[p] = select(moves, sigma[p], 0.0);
      const Vec factor = select(better, rules.success_factor, rules.failure_factor);
      sigma[p] = min(select(tie, sigma[p], sigma[p] * factor), most_growth * rules.sigma0);
    }
    batch_.finish_step(step);
  }

 private:
  // Where f is flat, noise makes every second trial a success, which is more than `es` aims for.
  static constexpr double most_growth = 1e12;

  Batch& batch_;
  Rules rules_;
  Row sigma_;
  Rows mutant_, rows_;
};

OptionSpec sigma0_option() {
  return real_option("sigma0", "standard deviation of the first trial step", "1", positive);
}

// With these factors sigma holds its level when a share p of the trials succeeds.
std::unique_ptr<Solver> make_es(const SolverSetup& setup, Batch& batch) {
  const double p = setup.options.real("p");
  const Mutation::Rules rules{.sigma0 = setup.options.real("sigma0"),
                              .success_factor = scalar::exp(1.0 / 3),
                              .failure_factor = scalar::exp(-p / (3 * (1 - p))),
                              .moves_on_tie = true};
  return std::make_unique<Mutation>(batch, rules);
}

SolverTraits check_es(const SolverSetup& setup) {
  SolverTraits traits = costs<2>(setup);
  traits.revisions.push_back({"es", 2, "a flat region does not make its step overflow"});
  return traits;
}

std::unique_ptr<Solver> make_matyas(const SolverSetup& setup, Batch& batch) {
  return std::make_unique<Mutation>(batch, Mutation::Rules{.sigma0 = setup.options.real("sigma0")});
}

}  // namespace

SolverEntry es() {
  return {.name = "es",
          .manual = {.summary = "The (1+1) evolution strategy",
                     .formula = "If F(x_k + s u) <= F(x_k), u standard normal, move there and "
                                "multiply s by exp(1/3); else stay and multiply s by exp(-p / (3 "
                                "(1 - p)))",
                     .source = "Chen and Wild (2015), Algorithm 6",
                     .rulings = std::string(independent_noise) +
                                " The failure factor is the printed value, 0.8840; the printed "
                                "formula gives 0.964. On a tie it moves and keeps s, and s never "
                                "grows beyond 1e12 sigma0."},
          .options = {sigma0_option(),
                      real_option("p", "share of successful trials to aim for", "0.27", open_unit),
                      same_sample_option(false), batch_size_option()},
          .check = check_es,
          .make = make_es};
}

SolverEntry matyas() {
  return {.name = "matyas",
          .manual = {.summary = "Matyas's random optimisation",
                     .formula = "x_{k+1} = x_k + sigma0 u if F is lower there than F(x_k), else "
                                "x_k; u standard normal",
                     .source = "Chen and Wild (2015), section 2",
                     .rulings = "F(x_k) is measured afresh in each iteration, since one lucky "
                                "value would otherwise halt the run. The source has sigma0 = 1."},
          .options = {sigma0_option(), same_sample_option(false), batch_size_option()},
          .check = costs<2>,
          .make = make_matyas};
}

}  // namespace monro::random_search
