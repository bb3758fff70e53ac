// Sample sizes that are known in advance.
#include "engine/lanes/scalar_math.hpp"
#include "solvers/saa/schedule.hpp"

namespace monro::saa {
namespace {

class Fixed final : public Schedule {
 public:
  Fixed(const Options&, SampleSizes sizes) : full_(sizes.full) {}
  std::int64_t size_at(const Arrival&) override { return full_; }

 private:
  std::int64_t full_;
};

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
  return {.name = "cumulative",
          .description = "keep the earlier samples, or else draw all anew",
          .kind = OptionKind::boolean,
          .fallback = "true"};
}

}  // namespace

ScheduleEntry fixed_schedule() {
  return {{"fixed", {"the same N samples all through", "N_k = N", survey("equation 16")}},
          make_schedule<Fixed>};
}

ScheduleEntry growing_schedule() {
  return {
      {"growing",
       {"a sample that grows in every iteration, or every few",
        "N_{k+1} = min(N, ceil(growth N_k^power + increment))",
        "Wardi's and Friedlander and Schmidt's methods as in " +
            survey("equation 19 and section 4"),
        "The survey leaves the rate open."},
       with_first_size({growth_option("1.1"),
                        {.name = "increment",
                         .description = "samples added in each iteration besides",
                         .kind = OptionKind::integer,
                         .fallback = "1",
                         .range = non_negative},
                        cumulative_option(),
                        power_option(),
                        {.name = "every",
                         .description = "iterations from one growth to the next (1 if not given)",
                         .kind = OptionKind::integer,
                         .range = {.low = 1},
                         .optional = true}})},
      make_schedule<Growing>};
}

ScheduleEntry polynomial_schedule() {
  return {{"polynomial",
           {"a sample that grows as a power of k", "N_k = min(N, ceil(N0 (k + 1)^rho))",
            "Homem-de-Mello's rates as in " + survey("Theorem 3.2")},
           with_first_size({{.name = "rho",
                             .description = "exponent of the sample's growth",
                             .fallback = "1",
                             .range = positive},
                            cumulative_option()})},
          make_schedule<Polynomial>};
}

}  // namespace monro::saa
