// Sample sizes that are known in advance.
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
      : growth_(options.real("growth")),
        increment_(options.real("increment")),
        cumulative_(options.flag("cumulative")),
        full_(sizes.full) {}

  std::int64_t size_at(const Arrival& now) override {
    if (now.k == 0) return now.size;
    return round_up(growth_ * static_cast<double>(now.size) + increment_, full_);
  }
  bool renews_sample() const override { return !cumulative_; }

 private:
  double growth_, increment_;
  bool cumulative_;
  std::int64_t full_;
};

}  // namespace

ScheduleEntry fixed_schedule() {
  return {{"fixed", {"the same N samples all through", "N_k = N", survey("equation 16")}},
          make_schedule<Fixed>};
}

ScheduleEntry growing_schedule() {
  return {
      {"growing",
       {"a sample that grows in every iteration", "N_{k+1} = min(N, ceil(growth N_k + increment))",
        "Wardi's and Friedlander and Schmidt's methods as in " +
            survey("equation 19 and section 4"),
        "The survey leaves the rate open."},
       with_first_size({growth_option("1.1"),
                        {.name = "increment",
                         .description = "samples added in each iteration besides",
                         .kind = OptionKind::integer,
                         .fallback = "1",
                         .range = non_negative},
                        {.name = "cumulative",
                         .description = "keep the earlier samples, or else draw all anew",
                         .kind = OptionKind::boolean,
                         .fallback = "true"}})},
      make_schedule<Growing>};
}

}  // namespace monro::saa
