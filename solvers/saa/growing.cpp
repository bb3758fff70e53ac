// Sample sizes that are known in advance.
#include "engine/lanes/scalar_math.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

class Growing final : public Schedule {
 public:
  Growing(const Options& options, SampleSizes sizes)
      : growth_(options),
        every_(static_cast<std::int64_t>(options.find("every").value_or(1))),
        increment_(options.real("increment")),
        cumulative_(options.flag("cumulative")),
        full_(sizes.full) {}

  std::int64_t size_at(const Arrival& now) override {
    if (now.k == 0 || now.k % every_ != 0) return now.size;
    return round_up(growth_(now.size) + increment_, full_);
  }
  bool renews_sample() const override { return !cumulative_; }

 private:
  Growth growth_;
  std::int64_t every_;
  double increment_;
  bool cumulative_;
  std::int64_t full_;
};

class Polynomial final : public Schedule {
 public:
  Polynomial(const Options& options, SampleSizes sizes)
      : rho_(options.real("rho")), cumulative_(options.flag("cumulative")), sizes_(sizes) {}

  std::int64_t size_at(const Arrival& now) override {
    const double factor = scalar::pow(static_cast<double>(now.k + 1), rho_);
    return round_up(static_cast<double>(sizes_.first) * factor, sizes_.full);
  }
  bool renews_sample() const override { return !cumulative_; }

 private:
  double rho_;
  bool cumulative_;
  SampleSizes sizes_;
};

OptionSpec cumulative_option() {
  return flag_option("cumulative", "keep the earlier samples, or else draw all anew", true);
}

}  // namespace

ScheduleEntry fixed_schedule() {
  return {{"fixed", {"the same N samples all through", "N_k = N", survey("equation 16")}},
          [](const Options&, SampleSizes) { return std::make_unique<Schedule>(); }};
}

ScheduleEntry growing_schedule() {
  return {{"growing",
           {"a sample that grows in every iteration, or every few",
            "N_{k+1} = min(N, ceil(growth N_k^power + increment))",
            "Wardi's and Friedlander and Schmidt's methods as in " +
                survey("equation 19 and section 4"),
            "The survey leaves the rate open."},
           with_first_size(
               {growth_option("1.1"),
                count_option("increment", "samples added in each iteration besides", "1", 0),
                cumulative_option(), power_option(),
                optional_count("every", "iterations from one growth to the next (1 if not given)",
                               1)})},
          make_schedule<Growing>};
}

ScheduleEntry polynomial_schedule() {
  return {{"polynomial",
           {"a sample that grows as a power of k", "N_k = min(N, ceil(N0 (k + 1)^rho))",
            "Homem-de-Mello's rates as in " + survey("Theorem 3.2")},
           with_first_size({real_option("rho", "exponent of the sample's growth", "1", positive),
                            cumulative_option()})},
          make_schedule<Polynomial>};
}

}  // namespace monro::saa
