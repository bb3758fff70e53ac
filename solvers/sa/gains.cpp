#include "solvers/sa/gains.hpp"

#include <algorithm>

#include "solvers/support.hpp"

namespace monro::sa {

Vec Gains::compute(Vec t) const { return scale_ / pow(t + 1.0 + offset_, power_); }

void Gains::cover(std::int64_t low, std::int64_t high) {
  constexpr std::int64_t longest = 8192;
  calls_covered_ = std::clamp<std::int64_t>(high, vec_width, 128);
  const std::int64_t wanted_end = high + calls_covered_;
  too_wide_ = wanted_end - low > longest;
  if (too_wide_) return;

  if (wanted_end - first_ > longest) {
    table_.erase(table_.begin(), table_.begin() + (std::min(low, end()) - first_));
    first_ = low;
  }
  static constexpr double ramp[] = {0, 1, 2, 3, 4, 5, 6, 7};
  while (end() < wanted_end) {
    const Vec gains = compute(static_cast<double>(end()) + Vec::load(ramp));
    table_.resize(table_.size() + vec_width);
    gains.store(&table_[table_.size() - vec_width]);
  }
}

void Gains::cover_counters(Row counters, LaneSet live) {
  double low = infinity;
  double high = static_cast<double>(first_);
  for (const int lane : EachLane{live}) {
    low = std::min(low, counters.lane(lane));
    high = std::max(high, counters.lane(lane));
  }
  cover(static_cast<std::int64_t>(std::min(low, high)), static_cast<std::int64_t>(high));
}

void Gains::for_counters(Row counters, const Batch& batch, Row gains) {
  if (calls_covered_ == 0) cover_counters(counters, batch.live());
  --calls_covered_;
  if (too_wide_) {
    for (const Pack p : batch.packs()) gains[p] = compute(counters[p]);
    return;
  }
  const double* const table = table_.data();
  const Vec first = static_cast<double>(first_), last = static_cast<double>(end() - first_ - 1);
  // Idle lanes hold anything, hence the clamp.
  for (const Pack p : batch.packs())
    gains[p] = gather(table, min(max(counters[p] - first, 0.0), last));
}

Gains harmonic_gains(const Options& options) {
  return {options.real("a"), options.real("A"), options.real("alpha")};
}

OptionSpec gain_option() { return real_option("a", "scale of the step size", "0.1", positive); }

std::vector<OptionSpec> harmonic_options(std::initializer_list<OptionSpec> more) {
  std::vector<OptionSpec> options{
      gain_option(), real_option("A", "stability constant of the step size", "10", non_negative),
      real_option("alpha", "decay exponent of the step size", "0.602", non_negative,
                  {.low = 0.5, .high = 1, .low_open = true})};
  options.insert(options.end(), more);
  return options;
}

}  // namespace monro::sa
