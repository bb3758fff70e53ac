#include "solvers/saa/schedule.hpp"

#include "engine/lanes/scalar_math.hpp"
#include "engine/random/sampler.hpp"

namespace monro::saa {

std::vector<OptionSpec> with_first_size(std::vector<OptionSpec> more) {
  more.insert(more.begin(), count_option("N0", "size of the first sample", "10", 2, 1e9));
  return more;
}

OptionSpec growth_option(const char* fallback) {
  return real_option("growth", "factor by which the sample grows", fallback, {.low = 1});
}

OptionSpec power_option() {
  return optional_option("power", "exponent on the size before it is multiplied by growth",
                         {.low = 1});
}

double Growth::operator()(std::int64_t size) const {
  const auto base = static_cast<double>(size);
  return factor_ * (power_ == 1 ? base : scalar::pow(base, power_));
}

OptionSpec confidence_option() {
  return real_option("confidence", "level delta of the interval for a sample average", "0.95",
                     open_unit);
}

// The sampler inverts the normal distribution with the same bits on every CPU.
double two_sided_quantile(const Options& options) {
  const double tail = (1 - options.real("confidence")) / 2;
  std::uint64_t words[vec_width];
  double quantiles[vec_width];
  std::ranges::fill(words, static_cast<std::uint64_t>(tail * 0x1p64));
  normals_from(words, quantiles, vec_width);
  return std::abs(quantiles[0]);
}

}  // namespace monro::saa
