#include "api/user_code/probe.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <future>

namespace monro {

Probes probes_from(std::function<std::string()> lines) {
  return std::make_shared<const std::function<std::string()>>(
      [once = std::async(std::launch::deferred, std::move(lines)).share()] { return once.get(); });
}

std::string probe_line(std::string_view key, std::span<const double> values, bool repeats) {
  if (!repeats) return fmt::format("{}=it does not repeat itself\n", key);
  std::vector<double> shown(values.begin(), values.end());
  std::ranges::replace_if(
      shown, [](double value) { return std::isnan(value); }, not_a_number);
  return fmt::format("{}={}\n", key, fmt::join(shown, ","));
}

double gap_between(std::span<const double> a, std::span<const double> b) {
  double gap = 0;
  for (std::size_t i = 0; i < std::min(a.size(), b.size()); ++i) {
    if (std::isnan(a[i]) != std::isnan(b[i])) return infinity;
    if (a[i] != b[i] && !std::isnan(a[i])) gap = std::max(gap, std::abs(a[i] - b[i]));
  }
  return gap;
}

double weighted_sum(std::span<const double> values) {
  double sum = 0;
  for (std::size_t i = 0; i < values.size(); ++i) sum += values[i] * (1 + 0.37 * i / values.size());
  return sum;
}

std::vector<int> trial_batch(std::size_t n) {
  return n == 3 ? std::vector{0, 1, 2, 3} : std::vector{0, 1, 2};
}

Mixing mixing_of(const RowResults& row, std::size_t n, double unit) {
  double size = 0;
  for (const double value : row.alone) {
    if (std::isfinite(value)) size = std::max(size, std::abs(value));
  }
  const double rounding = 1e-13 * size;
  if (gap_between(row.alone, row.among_others) <= rounding) return Mixing::none;

  const auto first = std::span(row.alone).first(std::min(n, row.alone.size()));
  const double far = unit > 0 ? 1e-2 * unit + 1e-4 * size : 1e-2 * size;
  constexpr double cancelled = 1e-5;  // what terms that cancel leave in single precision
  if (gap_between(first, row.among_others) > far + cancelled) return Mixing::plain;
  const double by_others = gap_between(row.among_others, row.among_copies());
  if (by_others <= 10 * rounding) return Mixing::none;
  return by_others > 1e-3 * (unit > 0 ? unit : size) ? Mixing::plain : Mixing::slight;
}

}  // namespace monro
