// Krejić and Krklec's sample size, which balances the decrease dm of the last step against the lack
// of precision eps(N) = z sigma_N / sqrt(N) at the point where that step began.
#include "solvers/saa/size_history.hpp"

namespace monro::saa {
namespace {

class Variable final : public Schedule {
 public:
  Variable(const Options& options, SampleSizes sizes)
      : z_(two_sided_quantile(options)),
        safeguard_(options.real("safeguard")),
        nu_(1 / std::sqrt(static_cast<double>(sizes.full))),
        least_(sizes.first),
        full_(sizes.full) {}

  std::int64_t size_at(const Arrival& now) override {
    std::int64_t size = now.k == 0 ? now.size : candidate(now);
    if (size < now.size && !smaller_sample_agrees(now, size)) size = now.size;
    if (size > now.size && history_.gained_too_little(now, size, nu_, z_)) least_ = size;
    history_.take_up(now, size);
    return size;
  }

 private:
  // The size nearest to the present one at which eps(N) meets dm.
  std::int64_t candidate(const Arrival& now) const {
    const auto eps = [&](std::int64_t size) { return z_ * now.before.standard_error(size); };
    const double present = eps(now.size);
    if (now.decrease < nu_ * present) return full_;
    std::int64_t size = now.size;
    if (now.decrease <= present) {
      while (size < full_ && now.decrease < eps(size)) ++size;
      return size;
    }
    size = least_;  // upward, since sums can only be extended
    for (std::int64_t smaller = least_ + 1; smaller < now.size; ++smaller) {
      if (now.decrease <= eps(smaller)) size = smaller;
    }
    return size;
  }

  // rho_k, the ratio of the decreases on the two samples, reaches the safeguard.
  bool smaller_sample_agrees(const Arrival& now, std::int64_t smaller) const {
    const auto gain = [&](std::int64_t size) {
      return now.before.value(size) - now.here.value(size);
    };
    const double small_gain = gain(smaller);
    return small_gain >= safeguard_ * gain(now.size);
  }

  double z_, safeguard_, nu_;
  std::int64_t least_, full_;
  SizeHistory history_;
};

}  // namespace

ScheduleEntry variable_schedule() {
  return {
      {"variable",
       {"a sample that grows and shrinks with the progress made",
        "N_{k+1} is the size at which z sigma_N / sqrt(N) meets dm_k = -alpha_k g'p",
        "Krejić and Krklec's method as in " + survey("equation 17 and Theorem 3.4"),
        "The survey gives no constants. With nu = 1/sqrt(N): the sample becomes full if dm < nu "
        "eps, and the lower bound rises to a size that the run returns to with a gain below nu "
        "eps / 2 a step."},
       with_first_size(
           {confidence_option(),
            real_option("safeguard", "least rho_k at which the sample may shrink", "0.7", {})})},
      make_schedule<Variable>,
      /*reads_values=*/true};
}

}  // namespace monro::saa
