// Retrospective schedules in which a stage ends when its gradient is small for its sample size.
#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

class Stages final : public Schedule {
 public:
  using Test = std::function<bool(double gradient_norm, double size)>;

  Stages(const Options& options, SampleSizes sizes, Test solved)
      : growth_(options), full_(sizes.full), solved_(std::move(solved)) {}

  std::int64_t size_at(const Arrival& now) override {
    std::int64_t size = now.size;
    while (size < full_ && solved_(norm(now.here.free_gradient(size)), static_cast<double>(size))) {
      size = std::max(size + 1, round_up(growth_(size), full_));
    }
    return size;
  }

 private:
  Growth growth_;
  std::int64_t full_;
  Test solved_;
};

std::unique_ptr<Schedule> make_pasupathy(const Options& options, SampleSizes sizes) {
  const auto solved = [scale = options.real("K")](double gradient_norm, double size) {
    return gradient_norm <= scale / std::sqrt(size);
  };
  return std::make_unique<Stages>(options, sizes, solved);
}

std::unique_ptr<Schedule> make_royset(const Options& options, SampleSizes sizes) {
  const auto solved = [delta = options.real("delta1")](double gradient_norm, double size) {
    const double optimality = -gradient_norm * gradient_norm / 2;
    return optimality >= -delta / std::sqrt(size);
  };
  return std::make_unique<Stages>(options, sizes, solved);
}

}  // namespace

ScheduleEntry pasupathy_schedule() {
  return {
      {"pasupathy",
       {"each stage is solved to an error that matches its sampling error",
        "while |g| <= K / sqrt(N_k): N_k <- ceil(growth N_k^power)",
        "Pasupathy's method as in " + survey("equation 21 and Theorem 3.6"),
        "The gradient's norm stands for the distance to the stage's solution, which is unknown."},
       with_first_size({growth_option("1.1"),
                        real_option("K", "a stage's tolerance times the root of its sample size",
                                    "1", positive),
                        power_option()})},
      make_pasupathy};
}

ScheduleEntry royset_schedule() {
  return {{"royset",
           {"a stage ends when its optimality function is near 0",
            "while -|g|^2 / 2 >= -delta1 Delta(N_k): N_k <- ceil(growth N_k)",
            "Royset's method as in " + survey("Theorem 3.5"),
            "The survey leaves Delta and the growth open: Delta(N) = 1 / sqrt(N)."},
           with_first_size({growth_option("2"),
                            real_option("delta1", "scale of the optimality function's threshold",
                                        "0.1", positive)})},
          make_royset};
}

}  // namespace monro::saa
