// Bastin, Cirillo and Toint's sample size. It compares the decrease dm that the model predicted for
// the last step with the lack of precision eps = z sigma_N / sqrt(N) where that step began.
#include "solvers/saa/size_history.hpp"

namespace monro::saa {
namespace {

class Bastin final : public Schedule {
 public:
  Bastin(const Options& options, SampleSizes sizes)
      : z_(two_sided_quantile(options)), least_(sizes.first), full_(sizes.full) {}

  std::int64_t size_at(const Arrival& now) override {
    const std::int64_t size = now.k == 0 ? now.size : std::max(least_, candidate(now));
    if (size != now.size && history_.gained_too_little(now, size, nu, z_)) {
      least_ = size > now.size ? (size + now.size + 1) / 2 : size + 1;
    }
    history_.take_up(now, size);
    return size;
  }

 private:
  static constexpr double nu = 0.2;

  std::int64_t candidate(const Arrival& now) const {
    const auto size = static_cast<double>(now.size), full = static_cast<double>(full_);
    const double tau1 = now.decrease / (z_ * now.before.standard_error(now.size));
    // The size at which eps would equal dm.
    const double suggested = std::max(static_cast<double>(least_), std::ceil(size / (tau1 * tau1)));
    const double tau2 = size / std::min(full, suggested);
    if (!(tau1 >= nu || tau1 >= tau2)) return full_;
    return round_up(tau1 < 1 && tau1 >= tau2 ? tau1 * suggested : suggested, (full_ + 1) / 2);
  }

  double z_;
  std::int64_t least_, full_;
  SizeHistory history_;
};

}  // namespace

ScheduleEntry bastin_schedule() {
  return {{"bastin",
           {"the variable sample of the trust-region method",
            "with t1 = dm / eps, S the size at which eps = dm, and t2 = N_k / min(N, S): N if t1 < "
            "min(0.2, t2); else t1 S if t2 <= t1 < 1, or S; either at most N / 2",
            "Bastin, Cirillo and Toint's rule, as in Bastin's program AMLET",
            "The size changes after a step is accepted, and there is no correction for bias."},
           with_first_size({confidence_option()})},
          make_schedule<Bastin>,
          /*reads_values=*/true};
}

}  // namespace monro::saa
