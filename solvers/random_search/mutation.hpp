// Tries x_k + sigma_k u with a standard normal u, and moves there if F is lower.
#pragma once

#include "solvers/random_search/methods.hpp"

namespace monro::random_search {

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
    batch_.measure_value(x, here);
    batch_.report_value(here);
    batch_.draw_normal(mutant);
    move_along(
        batch_.packs(), x, [=](Pack p) { return sigma[p]; }, mutant, mutant);
    batch_.project(mutant);
    batch_.measure_value(mutant, there);

    for (const Pack p : batch_.packs()) {
      const Mask better = there[p] < here[p], tie = there[p] == here[p];
      const Mask moves = rules.moves_on_tie ? better | tie : better;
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

inline OptionSpec sigma0_option() {
  return real_option("sigma0", "standard deviation of the first trial step", "1", positive);
}

}  // namespace monro::random_search
