// Polak and Royset's three phases: estimate on a small sample, plan the stages, follow the plan.
#include "engine/lanes/scalar_math.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {

// For given n_k, Lagrange's condition gives N_k = (4 spread S / B)^2 (theta^(l_k) / n_k)^(2/3),
// with the slack B = epsilon - theta^L and S = sum of (theta^(2 l_k) n_k)^(1/3). The cost is then
// proportional to S^3 / B^2, and the least S for each L follows from those for smaller L.
std::vector<Stage> cheapest_stages(double theta, double spread, double epsilon) {
  const double shrink = scalar::pow(theta, 2.0 / 3);
  // Indexed by a number of iterations m.
  std::vector<double> cube_root{0}, shrink_power{1}, least_sum{0};
  std::vector<int> last_stage{0};
  double remaining = 1, best_cost = infinity, best_slack = 0;
  int best_total = 0;
  // S never falls as L grows, so no later L can win once even the whole of epsilon would not do.
  for (int total = 1;
       scalar::pow(least_sum.back(), 3) / (epsilon * epsilon) < best_cost * (1 - 1e-6); ++total) {
    cube_root.push_back(scalar::pow(total, 1.0 / 3));
    shrink_power.push_back(shrink_power.back() * shrink);
    least_sum.push_back(infinity);
    last_stage.push_back(0);
    for (int last = 1; last <= total; ++last) {
      const double sum = cube_root[last] + shrink_power[last] * least_sum[total - last];
      if (sum >= least_sum[total]) continue;
      least_sum[total] = sum;
      last_stage[total] = last;
    }
    remaining *= theta;
    const double slack = epsilon - remaining;
    const double cost = scalar::pow(least_sum[total], 3) / (slack * slack);
    if (slack <= 0 || cost >= best_cost) continue;
    best_cost = cost;
    best_slack = slack;
    best_total = total;
  }

  const double scale = 4 * spread * least_sum[best_total] / best_slack;
  std::vector<Stage> stages;
  for (int left = best_total; left > 0; left -= last_stage[left]) {
    const int count = last_stage[left];
    const double weight = shrink_power[best_total - left] / (cube_root[count] * cube_root[count]);
    stages.insert(stages.begin(), {count, scale * scale * weight});
  }
  return stages;
}

namespace {

class PolakRoyset final : public Schedule {
 public:
  PolakRoyset(const Options& options, SampleSizes sizes)
      : z_(two_sided_quantile(options)),
        epsilon_(options.real("epsilon")),
        pilot_(options.integer("pilot")),
        full_(sizes.full) {}

  std::int64_t size_at(const Arrival& now) override {
    if (now.k <= pilot_) observe(now);
    if (now.k < pilot_) return now.size;
    if (now.k == pilot_) plan(now);

    std::int64_t end = pilot_;
    for (const Stage& stage : stages_) {
      end += stage.iterations;
      if (now.k < end) return std::max(now.size, round_up(stage.size, full_));
    }
    return full_;
  }

 private:
  void observe(const Arrival& now) {
    const double value = now.here.value(now.size);
    last_gain_ = now.before.value(now.size) - value;
    if (now.k == 0) first_value_ = value;
    if (now.k == 1) first_gain_ = last_gain_;
  }

  // At a linear rate the gains fall by theta in each step, and their tail is a geometric series.
  void plan(const Arrival& now) {
    const double rate = scalar::pow(last_gain_ / first_gain_, 1 / static_cast<double>(pilot_ - 1));
    const double theta = rate > 0.01 ? std::min(rate, 0.99) : 0.01;
    const double to_go = first_value_ - now.here.value(now.size) + last_gain_ * theta / (1 - theta);
    const double sigma = now.here.standard_error(now.size) * std::sqrt(now.size);
    if (to_go > 0) stages_ = cheapest_stages(theta, z_ * sigma / to_go, epsilon_);
  }

  double z_, epsilon_;
  std::int64_t pilot_, full_;
  double first_value_ = 0, first_gain_ = 0, last_gain_ = 0;
  std::vector<Stage> stages_;
};

}  // namespace

ScheduleEntry polak_royset_schedule() {
  return {
      {"polak_royset",
       {"stages planned for the least cost, from a pilot run",
        "minimise sum n_k N_k subject to e_0 theta^L + 4 sum theta^(l_k) Delta(N_k) <= epsilon "
        "e_0",
        "Polak and Royset's method as in " + survey("section 3, R8 and R9"),
        "theta (kept within 0.01 and 0.99), e_0 and sigma come from the pilot's gains and last "
        "point. The stages start where the pilot ends, and the full sample follows them."},
       with_first_size(
           {count_option("pilot", "iterations on the first sample, for the estimates", "5", 2, 1e9),
            real_option("epsilon", "share of the first error that the plan may leave", "0.01",
                        {.low = 1e-12, .high = 1, .high_open = true}),
            confidence_option()})},
      make_schedule<PolakRoyset>,
      /*reads_values=*/true};
}

}  // namespace monro::saa
