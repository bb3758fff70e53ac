#include "solvers/sa/parts.hpp"
#include "solvers/steps/interval_rule.hpp"
#include "solvers/support.hpp"

namespace monro::sa {
namespace {

// Equation 3.2. The three cases of 2.7 are in interval_rule.hpp.
struct MeanSigma {
  Window window;
  double sigma_hat;

  MeanSigma(const Options& options, Batch& batch)
      : window(batch, options.integer("m")), sigma_hat(options.real("sigma_hat")) {}

  // A running sum would never recover from one huge value.
  auto at(Row value, const Batch& batch) const {
    const Rows history = window.first(batch.k());
    return [=, newest = window.slot(batch.k()), margin = sigma_hat](Pack p) {
      Interval interval{value[p], value[p]};
      if (history.size() > 0) {
        Vec sum = history[0][p];
        for (int j = 1; j < history.size(); ++j) sum += history[j][p];
        const Vec mean = sum / history.size();
        interval = {mean - margin, mean + margin};
      }
      newest[p] = value[p];
      return interval;
    };
  }
};

}  // namespace

StepEntry mean_sigma_step() {
  std::vector<OptionSpec> options = interval_options();
  options.push_back(real_option("sigma_hat", "assumed noise level", "sigma", non_negative));
  return {.choice = {"mean_sigma",
                     {.summary = "Long steps when F is below its recent mean, none when above; 1 "
                                 "evaluation",
                      .formula = "a_k = a theta^s if F_k < the mean of the last m values - "
                                 "sigma_hat, 0 if F_k > that mean + sigma_hat, else "
                                 "a / (t + 1 + A)^alpha",
                      .source = "Lužanin, Stojkovska and Kresoja (2018), 2.7",
                      .rulings = interval_rulings},
                     options},
          .reads_value = true,
          .make = construct<IntervalRule<MeanSigma>>};
}

}  // namespace monro::sa
