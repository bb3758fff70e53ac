#include "solvers/sa/gains.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>

#include "solvers/support.hpp"

namespace monro::sa {
namespace {

constexpr int page_length = 32;

Vec denominator(Vec t, double offset, double power) { return pow(t + 1.0 + offset, power); }

// The denominators from t = first on. The batches of a cell need the same ones, as do cells that
// differ in other options, so each thread remembers recent pages.
const double* page_of_denominators(std::int64_t first, double offset, double power) {
  struct Page {
    std::int64_t first = -1;
    double offset = 0, power = 0;
    std::array<double, page_length> values;
  };
  thread_local std::vector<Page> pages(1024);

  const std::uint64_t sequence =
      mix(mix(std::bit_cast<std::uint64_t>(offset)) ^ std::bit_cast<std::uint64_t>(power));
  Page& page = pages[(sequence + first / page_length) % pages.size()];
  if (page.first != first || page.offset != offset || page.power != power) {
    page = {first, offset, power};
    std::iota(page.values.begin(), page.values.end(), static_cast<double>(first));
    for (int i = 0; i < page_length; i += vec_width) {
      denominator(Vec::load(&page.values[i]), offset, power).store(&page.values[i]);
    }
  }
  return page.values.data();
}

}  // namespace

void Gains::cover(std::int64_t low, std::int64_t high) {
  constexpr std::int64_t longest = 8192;
  calls_covered_ = std::clamp<std::int64_t>(high, page_length - 1, 127);
  const std::int64_t first = low / page_length * page_length;
  const std::int64_t wanted_end = ((high + calls_covered_) / page_length + 1) * page_length;
  too_wide_ = wanted_end - first > longest;
  if (too_wide_) return;

  if (wanted_end - first > std::ssize(table_)) {
    table_.resize(std::bit_ceil<std::size_t>(wanted_end - first));
    end_ = first;
  }
  for (end_ = std::max(end_, first); end_ < wanted_end; end_ += page_length) {
    const double* const page = page_of_denominators(end_, offset_, power_);
    double* const gains = &table_[end_ & (table_.size() - 1)];
    for (int i = 0; i < page_length; i += vec_width)
      (scale_ / Vec::load(page + i)).store(gains + i);
  }
}

void Gains::cover_counters(Row counters, LaneSet live) {
  Vec low = infinity, high = 0.0;
  for (const Pack p : Packs{lanes_spanned(live)}) {
    low = select(p.mask(live), min(low, counters[p]), low);
    high = select(p.mask(live), max(high, counters[p]), high);
  }
  double least = infinity, greatest = 0;
  for (int lane = 0; lane < vec_width; ++lane) {
    least = std::min(least, low.raw[lane]);
    greatest = std::max(greatest, high.raw[lane]);
  }
  cover(static_cast<std::int64_t>(std::min(least, greatest)), static_cast<std::int64_t>(greatest));
}

Gains::ByRun Gains::compute(Row counters, Packs packs) {
  if (!computed_.rows()) {
    computed_ = RowBuffer(2);
    std::iota(computed_.rows()[1].data, computed_.rows()[2].data, 0.0);
  }
  const Row gains = computed_.rows()[0];
  for (const Pack p : packs) gains[p] = scale_ / denominator(counters[p], offset_, power_);
  return {gains.data, batch_capacity, computed_.rows()[1]};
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
