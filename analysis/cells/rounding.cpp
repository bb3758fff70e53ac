#include "analysis/cells/rounding.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/cells/selection.hpp"
#include "analysis/tables/text.hpp"
#include "io/amounts.hpp"

namespace monro {
namespace {

constexpr std::int64_t runs_that_show_rounding = 64;

}  // namespace

RoundingJudge::RoundingJudge(const ResultReader& file, std::size_t cell, const Trace& trace)
    : trace_(trace) {
  if (!trace.has_rounding()) return;
  const Slice some{0, std::min(file.facts().replications, 16 * runs_that_show_rounding)};
  const std::vector<Status> statuses = file.statuses(cell, some);
  std::vector<double> ends = trace.finals(some);
  for (std::size_t run = 0; run < ends.size(); ++run)
    if (!survived(statuses[run])) ends[run] = not_a_number;
  ends_ = middle_of(ends);
}

RoundingJudge::Middle RoundingJudge::middle_of(std::span<const double> values) {
  std::array<double, runs_that_show_rounding> some{};
  std::size_t count = 0;
  for (std::size_t run = 0; run < values.size() && count < some.size(); ++run)
    if (std::isfinite(values[run])) some[count++] = values[run];
  std::array<double, 3> quartiles{};
  quantiles_of(std::span(some).first(count), std::array{0.25, 0.5, 0.75}, quartiles);
  return {quartiles[1], quartiles[2] - quartiles[0]};
}

double RoundingJudge::ruling(std::span<const double> values) const {
  if (!trace_.has_rounding()) return 0;
  const auto [median, spread] = middle_of(values);
  const double rounding = trace_.rounding(median);
  // A stored 0, and values that are all alike, may be so in truth. The runs' ends then tell.
  const bool may_be_zero = median == 0 && rounding < std::numeric_limits<float>::denorm_min();
  const double size = !may_be_zero ? median : ends_.median != 0 ? ends_.median : infinity;
  const double width = spread > 0 ? spread : ends_.spread > 0 ? ends_.spread : infinity;
  const double error = width / std::max(10.0, std::sqrt(values.size()));
  return rounding > 1e-3 * std::abs(size) || rounding > error ? rounding : 0;
}

void RoundedCells::add(std::size_t cell, double rounding, std::string_view place) {
  if (rounding == 0) return;
  const std::lock_guard lock(mutex_);
  cells_.try_emplace(cell, rounding, place);
}

void RoundedCells::warn(Table& table, const ResultReader& file, std::string_view figures) const {
  if (cells_.empty()) return;
  const auto& [cell, first] = *cells_.begin();
  table.warnings.push_back(fmt::format(
      "rounding rules {} in {}, as {} keeps its trajectories in single precision: that of {} is "
      "good to ±{}{}. For exact figures, run the study again without precision = \"float32\".",
      figures, count_text(std::ssize(cells_), "cell"), file.facts().path.string(),
      describe_cell(file, cell), short_number(first.first, 2), first.second));
}

}  // namespace monro
