// A schedule chooses the sample size N_k of each iteration.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <string>

#include "engine/option_kinds.hpp"
#include "solvers/saa/sample_average.hpp"

namespace monro::saa {

struct SampleSizes {
  std::int64_t first, full;  // N0 and N
};

// A run on its arrival at x_k.
struct Arrival {
  std::int64_t k;
  SampleAverage& here;
  SampleAverage& before;  // at x_{k-1}; `here` again at k = 0
  std::int64_t size;      // N_{k-1}; N0 at k = 0
  double decrease;        // dm_{k-1}
};

// Made for one run. As it stands it keeps the first size, which without N0 is the full one.
class Schedule {
 public:
  virtual ~Schedule() = default;
  virtual std::int64_t size_at(const Arrival& now) { return now.size; }

  // Otherwise the sample is cumulative: every iteration takes the first N_k of the same stream.
  virtual bool renews_sample() const { return false; }
  // If so, a run that has solved a partial sample moves to the full one, and stays there.
  virtual bool ends_at_full_sample() const { return true; }
};

struct ScheduleEntry {
  Choice choice;
  std::function<std::unique_ptr<Schedule>(const Options&, SampleSizes)> make;
  bool reads_values = false;
};

template <class Rule>
std::unique_ptr<Schedule> make_schedule(const Options& options, SampleSizes sizes) {
  return std::make_unique<Rule>(options, sizes);
}

ScheduleEntry fixed_schedule();
ScheduleEntry growing_schedule();
ScheduleEntry variable_schedule();
ScheduleEntry norm_test_schedule();
ScheduleEntry polynomial_schedule();
ScheduleEntry bastin_schedule();
ScheduleEntry pasupathy_schedule();
ScheduleEntry royset_schedule();
ScheduleEntry polak_royset_schedule();

struct Stage {
  int iterations;  // n_k
  double size;     // N_k, not yet rounded
};

// Polak and Royset's plan minimises the sum of n_k N_k subject to
//   theta^L + 4 sum of theta^(l_k) spread / sqrt(N_k) <= epsilon,
// where L counts all iterations and l_k those after stage k. `spread` is z sigma / e_0.
std::vector<Stage> cheapest_stages(double theta, double spread, double epsilon);

// N0, followed by `more`.
std::vector<OptionSpec> with_first_size(std::vector<OptionSpec> more);
OptionSpec growth_option(const char* fallback);
OptionSpec power_option();
OptionSpec confidence_option();

// growth size^power, for those options.
class Growth {
 public:
  explicit Growth(const Options& options)
      : factor_(options.real("growth")), power_(options.find("power").value_or(1)) {}
  double operator()(std::int64_t size) const;

 private:
  double factor_, power_;
};

// The z of equation 17 for that option.
double two_sided_quantile(const Options& options);

// The ceiling, but at most `most`. It takes 1.1 * 10 for 11, although the product rounds upward.
inline std::int64_t round_up(double size, std::int64_t most) {
  const double ceiling = std::ceil(size * (1 - 1e-15));
  return ceiling < static_cast<double>(most) ? static_cast<std::int64_t>(ceiling) : most;
}

inline std::string survey(const char* place) {
  std::string source = "Krejić and Krklec Jerinkić (2014), ";
  return source.append(place);
}

}  // namespace monro::saa
