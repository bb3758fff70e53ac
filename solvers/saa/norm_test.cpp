// Byrd et al.'s test that the sampled gradient is likely to be a descent direction.
#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

class NormTest final : public Schedule {
 public:
  NormTest(const Options& options, SampleSizes sizes)
      : theta_(options.real("theta")), full_(sizes.full) {}

  // Inequality 24: variance / N_k <= theta^2 |g|^2.
  std::int64_t size_at(const Arrival& now) override {
    const Vector g = now.here.free_gradient(now.size);
    const double variance = now.here.gradient_variance(now.size);
    const double allowed = theta_ * theta_ * inner(g, g);
    if (variance / static_cast<double>(now.size) <= allowed) return now.size;
    return std::min(full_, std::max(now.size + 1, round_up(variance / allowed, full_)));
  }
  bool renews_sample() const override { return true; }
  bool ends_at_full_sample() const override { return false; }

 private:
  double theta_;
  std::int64_t full_;
};

}  // namespace

ScheduleEntry norm_test_schedule() {
  return {{"norm_test",
           {"a new sample in each iteration, enlarged if its gradient is too uncertain",
            "if variance / N_k > theta^2 |g|^2, add samples up to ceil(variance / (theta^2 |g|^2))",
            "Byrd et al.'s method as in " + survey("equation 24"),
            "The test is made once an iteration, at k = 0 too."},
           with_first_size({real_option("theta", "allowed relative error of the sampled gradient",
                                        "0.5", positive, open_unit)})},
          make_schedule<NormTest>};
}

}  // namespace monro::saa
