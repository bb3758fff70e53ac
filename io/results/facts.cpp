#include "io/results/facts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace monro {

std::string OptionColumn::text(std::size_t cell) const {
  const double value = values[cell];
  if (std::isnan(value)) return {};
  return is_text() ? texts[static_cast<std::size_t>(value)] : fmt::format("{}", value);
}

void OptionColumn::set_text(std::size_t cell, const std::string& text) {
  // Cells with one label are neighbours.
  if (cell > 0 && is_text() && !std::isnan(values[cell - 1]) &&
      texts[static_cast<std::size_t>(values[cell - 1])] == text) {
    values[cell] = values[cell - 1];
    return;
  }
  const std::size_t position = std::ranges::find(texts, text) - texts.begin();
  if (position == texts.size()) texts.push_back(text);
  values[cell] = static_cast<double>(position);
}

bool StoredGroup::has(const Quantity& quantity) const {
  return std::ranges::find(trajectory, quantity) != trajectory.end();
}

std::optional<std::int64_t> ResultFacts::find_run(std::int64_t replication) const {
  if (replication < first_replication || replication >= end_replication()) return std::nullopt;
  if (picked.empty()) return replication - first_replication;
  const std::int64_t run =
      *std::ranges::lower_bound(picked_order, replication, {}, [&](auto i) { return picked[i]; });
  return picked[run] == replication ? std::optional(run) : std::nullopt;
}

const OptionColumn* ResultFacts::find_column(std::string_view name) const {
  const auto found = std::ranges::find(columns, name, &OptionColumn::name);
  return found == columns.end() ? nullptr : &*found;
}

const Measure* ResultFacts::find_measure(std::string_view name) const {
  const auto found = std::ranges::find(measures, name, &Measure::name);
  return found == measures.end() ? nullptr : &*found;
}

std::size_t ResultFacts::group_of(std::size_t cell) const {
  return std::ranges::upper_bound(groups, cell, {}, &StoredGroup::first_cell) - groups.begin() - 1;
}

std::int64_t ResultFacts::count_pending(
    const std::function<void(Slice, Slice, Status*)>& read) const {
  constexpr std::int64_t at_once = 1 << 20;
  const auto all = static_cast<std::int64_t>(cells),
             step = std::max<std::int64_t>(1, at_once / replications);
  std::vector<Status> statuses;
  std::int64_t pending = 0;
  for (std::int64_t cell = 0; cell < all; cell += step) {
    for (std::int64_t run = 0; run < replications; run += at_once) {
      const Slice some{cell, std::min(step, all - cell)};
      const Slice runs{run, std::min(at_once, replications - run)};
      statuses.resize(some.count * runs.count);
      read(some, runs, statuses.data());
      pending += std::ranges::count(statuses, Status::pending);
    }
  }
  return pending;
}

}  // namespace monro
